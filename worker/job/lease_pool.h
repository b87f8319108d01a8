/* The threads that work through the leases of an assignment. Call it from one thread. */
#ifndef SKM_WORKER_JOB_LEASE_POOL_H
#define SKM_WORKER_JOB_LEASE_POOL_H

#include <stdatomic.h>

#include "job.pb-c.h"
#include "worker/input/input.h"

/* One thread's counters. Others only read them, so they never bounce between cores. */
typedef struct skm_thread_stats {
    uint32_t number;
    _Atomic uint64_t bytes;
    _Atomic uint64_t keys;
    _Atomic uint64_t steps;
    const atomic_bool *cancelled; /* once set, the lease being read is of no use */
} __attribute__((aligned(128))) skm_thread_stats;

typedef struct skm_lease_result {
    uint64_t keys;
    uint64_t checksum;
    skm_skipped skipped;
    bool in_file; /* if it failed: while it read the file, and not in the collector */
} skm_lease_result;

typedef struct skm_lease_work {
    skm_status (*run)(void *context, skm_thread_stats *stats, const Skm__Lease *lease,
                      skm_lease_result *result, skm_error *error);
    void *context;
} skm_lease_work;

typedef struct skm_lease_pool skm_lease_pool;

skm_status skm_lease_pool_new(uint32_t threads, skm_lease_work work, skm_lease_pool **out, skm_error *error);
void skm_lease_pool_destroy(skm_lease_pool **pool);

/* Copies the leases. */
skm_status skm_lease_pool_assign(skm_lease_pool *pool, Skm__Lease *const *leases, size_t count,
                                 skm_error *error);

/* Waits for at most `timeout_ms` until a lease fails, or a thread is idle; with `all`, until each is. */
void skm_lease_pool_wait(skm_lease_pool *pool, bool all, uint64_t timeout_ms);

/* Sets the poll's counts of leases and idle threads, and adds the pool's work so far to its totals. */
void skm_lease_pool_report(skm_lease_pool *pool, Skm__Poll *poll);

/* If a lease failed, fills in the message, which then borrows from the pool, and returns true. */
bool skm_lease_pool_failed(skm_lease_pool *pool, Skm__Fail *fail);

/* If every lease is read, fills in the commit, which then borrows from the pool, and returns true. */
bool skm_lease_pool_finished(skm_lease_pool *pool, Skm__Commit *commit);

/* Stops the reading, and forgets the assignment. */
void skm_lease_pool_cancel(skm_lease_pool *pool);

#endif
