/* The threads that work through the leases of an assignment. Call it from one thread. */
#ifndef SKM_WORKER_JOB_LEASE_POOL_H
#define SKM_WORKER_JOB_LEASE_POOL_H

#include <stdatomic.h>

#include "job.pb-c.h"
#include "worker/input/input.h"

/* One thread's place. Others only read it, so its counters never bounce between cores. */
typedef struct skm_thread_stats {
    uint32_t number;
    _Atomic uint64_t bytes;
    _Atomic uint64_t keys;
    _Atomic uint64_t steps;
    const atomic_bool *cancelled; /* once set, the work in hand is of no use */
} __attribute__((aligned(128))) skm_thread_stats;

typedef struct skm_lease_result {
    uint64_t keys;
    uint64_t checksum;
    skm_skipped skipped;
    bool in_file; /* if it failed: while it read the file, and not in the collector */
} skm_lease_result;

typedef struct skm_lease_pool_work {
    skm_status (*run)(void *context, skm_thread_stats *thread_stats, const Skm__Lease *lease,
                      skm_lease_result *result, skm_error *error);
    void *context;
} skm_lease_pool_work;

typedef struct skm_lease_pool skm_lease_pool;

skm_status skm_lease_pool_new(uint32_t threads, skm_lease_pool_work work, skm_lease_pool **out,
                              skm_error *error);
void skm_lease_pool_destroy(skm_lease_pool **lease_pool);

/* Copies the leases. */
skm_status skm_lease_pool_assign(skm_lease_pool *lease_pool, Skm__Lease *const *leases, size_t count,
                                 skm_error *error);

/* Waits for at most `patience_ms` until a lease fails, or a thread is idle; with `all`, until each is. */
void skm_lease_pool_wait(skm_lease_pool *lease_pool, bool all, uint64_t patience_ms);

/* Sets the poll's counts of leases and idle threads, and adds the lease pool's work so far to its totals. */
void skm_lease_pool_report(skm_lease_pool *lease_pool, Skm__Poll *poll);

/* If a lease failed, fills in the message, which then borrows from the lease pool, and returns true. */
bool skm_lease_pool_failed(skm_lease_pool *lease_pool, Skm__Fail *fail);

/* If every lease is read, fills in the commit, which then borrows from the lease pool, and returns true. */
bool skm_lease_pool_finished(skm_lease_pool *lease_pool, Skm__Commit *commit);

/* Stops the work in hand, and forgets the assignment. */
void skm_lease_pool_cancel(skm_lease_pool *lease_pool);

#endif
