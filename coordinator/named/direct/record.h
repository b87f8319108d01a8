/* The log's records of direct changes: see LogChange.direct in state.proto. */
#ifndef SKM_COORDINATOR_NAMED_DIRECT_RECORD_H
#define SKM_COORDINATOR_NAMED_DIRECT_RECORD_H

#include "coordinator/named/data.h"

enum { NAMED_RECORD_KEYS = 1, NAMED_RECORD_SKETCH = 2, NAMED_DIRECT_LOG_VERSION = 2 };

typedef struct named_row {
    skm_key key;
    uint64_t weight;
} named_row;

skm_status named_row_put(skm_buffer *rows, named_row row, skm_error *error);
/* Takes the first row off *rows. False if there is no whole one. */
bool named_row_take(skm_bytes *rows, named_row *out);

/* On a task's thread. Returns once the record is on disk, or at once if the service keeps nothing. */
skm_status named_record_append(named_entry *entry, uint32_t form, uint64_t step, skm_bytes blob,
                               skm_error *error);

/* The record's step must be open. */
skm_status named_record_replay(named_entry *entry, const Skm__LogChange *change, skm_span blob,
                               skm_error *error);

#endif
