/* How a collector's contents leave for their partitions, and its side input comes from them. */
#ifndef SKM_WORKER_JOB_SCATTER_H
#define SKM_WORKER_JOB_SCATTER_H

#include "core/base/partition.h"
#include "core/base/stream.h"

typedef struct skm_scatter {
    uint32_t partitions;
    uint32_t first; /* the one to start with, for an even load */
    /* What is written to `to` from now on is a new part for that partition. If there is only one partition,
     * it takes only one part. */
    skm_status (*begin_part)(const struct skm_scatter *scatter, uint32_t partition, skm_error *error);
    skm_writer to;
} skm_scatter;

typedef skm_status skm_scatter_write(void *context, const skm_scatter *scatter, skm_error *error);

/* `from` is NULL if the partition is lost. After a failure, the same partition may be read again. */
typedef skm_status skm_gather_read(void *context, skm_partition partition, const skm_reader *from,
                                   skm_error *error);

#endif
