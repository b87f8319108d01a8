/* What the commits of one round add up to. A reducer is used by one task at a time, off the services' thread.
 */
#ifndef SKM_COORDINATOR_REDUCE_REDUCER_H
#define SKM_COORDINATOR_REDUCE_REDUCER_H

#include <stdatomic.h>

#include "coordinator/reduce/scratch.h"
#include "core/base/partition.h"
#include "job.pb-c.h"

typedef struct skm_reducer_setup {
    const Skm__JobSpec *spec;
    uint64_t sieve_words;
    uint64_t memory;
    skm_scratch *scratch;
    const atomic_bool *abandoned;
    skm_partition partition; /* undivided, unless it runs in an owner */
} skm_reducer_setup;

/* Any failure ends the job, so a commit that is partly added never reaches a result. */
typedef struct skm_reducer {
    /* Destroy *state even after a failure. */
    skm_status (*open)(const skm_reducer_setup *setup, void **state, skm_error *error);
    /* May take the part over. */
    skm_status (*add)(void *state, skm_blob **part, uint64_t longest_key, skm_error *error);
    skm_status (*finish)(void *state, skm_writer to, skm_error *error);
    void (*destroy)(void *state);
    /* In place of `finish`: writes all that was added as one part, for a checkpoint. May be NULL. */
    skm_status (*save)(void *state, skm_writer to, skm_error *error);
} skm_reducer;

/* How owners share a reducer's work. The round's collector must scatter its parts to match. */
typedef struct skm_partitioning {
    uint64_t (*most_partitions)(const skm_reducer_setup *setup);
    /* What an owner's reducer needs for one of so many, beside a worker that has `setup->memory`. */
    uint64_t (*memory)(const skm_reducer_setup *setup, uint32_t partitions);
    /* In place of `finish`, on a reducer to which nothing was added. May take the outputs over. */
    skm_status (*join)(void *state, skm_blob **outputs, uint32_t count, uint64_t longest_key, skm_writer to,
                       skm_error *error);
    /* Adds what each owner's reducer has saved. May take the parts over. */
    skm_status (*add_saved)(void *state, skm_blob **parts, uint32_t count, uint64_t longest_key,
                            skm_error *error);
    /* The output is a filter. Workers fetch it from the owners, and a partition of it may be missing. */
    bool makes_filter;
} skm_partitioning;

extern const skm_partitioning skm_sieve_partitioning, skm_count_partitioning, skm_sketch_partitioning;

extern const skm_reducer skm_sieve_reducer;  /* finishes as the filter */
extern const skm_reducer skm_count_reducer;  /* as the frequent keys' rows, by count */
extern const skm_reducer skm_slice_reducer;  /* likewise, from the outputs of slices */
extern const skm_reducer skm_sketch_reducer; /* as a sketch file */
extern const skm_reducer skm_answer_reducer; /* as the answer to a question */

uint64_t skm_count_reducer_least_memory(uint64_t max_key);
uint64_t skm_answer_reducer_least_memory(void);

#endif
