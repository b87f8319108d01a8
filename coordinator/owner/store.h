/* What an owner holds for workers: the parts that they have staged, and the outputs that they may fetch.
 * Any thread may use it. */
#ifndef SKM_COORDINATOR_OWNER_STORE_H
#define SKM_COORDINATOR_OWNER_STORE_H

#include "coordinator/reduce/scratch.h"
#include "coordinator/service.h"
#include "core/base/buffer.h"

typedef struct skm_owner_store skm_owner_store;

/* Of one assignment. */
typedef struct skm_staged {
    uint64_t epoch;
    uint64_t assignment;
    SKM_ARRAY(skm_blob *) parts;
} skm_staged;

skm_status skm_owner_store_new(skm_scratch *scratch, skm_owner_store **out, skm_error *error);
void skm_owner_store_destroy(skm_owner_store **store);
/* Answers Upload and Fetch through `io`. */
skm_service skm_owner_store_service(skm_owner_store *store, skm_service_io io);

/* The caller's to release. It has no parts if none came. */
skm_staged skm_owner_store_take(skm_owner_store *store, uint64_t epoch, uint64_t assignment);
void skm_staged_release(skm_staged *staged);

/* Retains the output. */
skm_status skm_owner_store_offer(skm_owner_store *store, uint64_t epoch, skm_blob *output, skm_error *error);
/* Drops all that is of an earlier epoch, but for the output of `side_epoch`. */
void skm_owner_store_advance(skm_owner_store *store, uint64_t epoch, uint64_t side_epoch);

/* Fails once a part could not be kept. */
skm_status skm_owner_store_check(skm_owner_store *store, skm_error *error);

#endif
