/* Looking keys up in a sketch, which never waits. */
#ifndef SKM_COORDINATOR_NAMED_QUERY_H
#define SKM_COORDINATOR_NAMED_QUERY_H

#include "coordinator/named/data.h"

skm_status named_query(const named_call *call, skm_error *error);

#endif
