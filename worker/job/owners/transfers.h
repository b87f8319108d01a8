/* Bulk bytes to and from the owners. Each call lies within a transfer that has this layout. */
#ifndef SKM_WORKER_JOB_OWNERS_TRANSFERS_H
#define SKM_WORKER_JOB_OWNERS_TRANSFERS_H

#include "core/base/buffer.h"
#include "worker/job/owners/links.h"
#include "worker/job/scatter.h"

/* What an assignment has staged so far. Start from {0}. */
typedef struct skm_staging {
    uint64_t epoch;
    SKM_ARRAY(uint32_t) parts; /* these two for each replica */
    SKM_ARRAY(uint64_t) bytes;
} skm_staging;

void skm_staging_release(skm_staging *staging);

typedef struct skm_owner_transfer {
    skm_owner_links *links;
    const Skm__Layout *layout;
    uint64_t worker;
    uint64_t assignment;
} skm_owner_transfer;

/* Each part goes to every live replica of its partition. */
skm_status skm_owners_stage(const skm_owner_transfer *transfer, skm_staging *staging,
                            skm_scatter_write *write, void *context, skm_error *error);
/* Each partition comes from one of them. */
skm_status skm_owners_fetch(const skm_owner_transfer *transfer, skm_gather_read *read, void *context,
                            skm_error *error);

#endif
