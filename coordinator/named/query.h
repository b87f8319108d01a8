/* Looking keys up in a sketch, which never waits. */
#ifndef SKM_COORDINATOR_NAMED_QUERY_H
#define SKM_COORDINATOR_NAMED_QUERY_H

#include "coordinator/named/data.h"

/* `last_ms` is as in a request. */
skm_status named_ask(named_entry *entry, uint64_t last_ms, const skm_question *question, skm_answer *answers,
                     skm_error *error);

/* For a query or a history. */
skm_status named_query(const named_call *call, skm_error *error);

#endif
