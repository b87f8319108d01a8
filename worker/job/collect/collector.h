/* What a worker's threads put their keys into during one round: a sieve, a count table or a sketch. */
#ifndef SKM_WORKER_JOB_COLLECT_COLLECTOR_H
#define SKM_WORKER_JOB_COLLECT_COLLECTOR_H

#include "core/count/hashed.h"
#include "worker/input/input.h"
#include "worker/job/channel.h"

typedef struct skm_collector_setup {
    const Skm__Round *round;
    skm_channel *channel;
    uint32_t threads;
    uint64_t spare_memory; /* beyond skm_worker_least_memory */
} skm_collector_setup;

typedef struct skm_collected_split {
    const Skm__Lease *lease;
    const char *name;    /* of its file */
    uint64_t text_bytes; /* at its end, if the job asks for documents */
} skm_collected_split;

typedef struct skm_collector {
    /* The memory that it needs whatever the input. */
    skm_status (*fixed_bytes)(const Skm__Round *round, uint64_t *bytes, skm_error *error);
    /* Borrows what the setup points to. Destroy *state even after a failure. */
    skm_status (*open)(const skm_collector_setup *setup, void **state, skm_error *error);
    void (*destroy)(void *state);

    /* From many threads at once. One of the two is set: for the job's own hashes, or for bare keys. */
    skm_status (*take_hashed)(void *state, uint32_t thread, const skm_hashed_keys *batch, skm_error *error);
    skm_status (*take)(void *state, uint32_t thread, const skm_key_batch *batch, skm_error *error);

    /* These four may be NULL. The first is asked only of a round that `fixed_bytes` has accepted. */
    uint64_t (*thread_bytes)(const Skm__JobSpec *spec);
    void (*prepare_reader)(void *state, uint32_t thread, skm_input_hooks *hooks);
    /* Around a thread's keys of one split. A read that fails has no end, and `clear` follows. */
    void (*begin_split)(void *state, uint32_t thread, const skm_collected_split *split);
    skm_status (*end_split)(void *state, uint32_t thread, const skm_collected_split *split, skm_error *error);

    /* Set with take_hashed: the words that it reads first. */
    skm_lookups (*lookups)(const void *state);

    /* These two are called while no thread takes keys. */
    skm_status (*ship)(void *state, Skm__Commit *commit, skm_error *error);
    void (*clear)(void *state);
} skm_collector;

extern const skm_collector skm_sieve_collector;
extern const skm_collector skm_count_collector;
extern const skm_collector skm_sketch_collector;
extern const skm_collector skm_stats_collector;
extern const skm_collector skm_lookup_collector;
extern const skm_collector skm_first_keys_collector;

#endif
