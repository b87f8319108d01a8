/* The threads that work through the leases of a batch. Call it from one thread. */
#ifndef SKM_WORKER_CREW_H
#define SKM_WORKER_CREW_H

#include <stdatomic.h>

#include "job.pb-c.h"
#include "worker/input/input.h"

/* One thread's place. Others only read it, so its counters never bounce between cores. */
typedef struct skm_hand {
    uint32_t number;
    _Atomic uint64_t bytes;
    _Atomic uint64_t keys;
    _Atomic uint64_t steps;
    const atomic_bool *dismissed; /* once set, the work in hand is of no use */
} __attribute__((aligned(128))) skm_hand;

typedef struct skm_lease_result {
    uint64_t keys;
    uint64_t checksum;
    skm_skipped skipped;
    bool input_at_fault; /* if it failed */
} skm_lease_result;

typedef struct skm_crew_work {
    skm_status (*run)(void *context, skm_hand *hand, const Skm__Lease *lease, skm_lease_result *result,
                      skm_error *error);
    void *context;
} skm_crew_work;

typedef struct skm_crew skm_crew;

skm_status skm_crew_new(uint32_t threads, skm_crew_work work, skm_crew **out, skm_error *error);
void skm_crew_destroy(skm_crew **crew);

/* Copies the leases. */
skm_status skm_crew_assign(skm_crew *crew, Skm__Lease *const *leases, size_t count, skm_error *error);

/* Waits for at most `patience_ms` until a lease fails, or a thread is idle; with `all`, until each is. */
void skm_crew_wait(skm_crew *crew, bool all, uint64_t patience_ms);

/* Sets the poll's counts of leases and idle threads, and adds the crew's work so far to its totals. */
void skm_crew_report(skm_crew *crew, Skm__Poll *poll);

/* If a lease failed, fills in the message, which then borrows from the crew, and returns true. */
bool skm_crew_failed(skm_crew *crew, Skm__Fail *fail);

/* If every lease is read, fills in the commit, which then borrows from the crew, and returns true. */
bool skm_crew_finished(skm_crew *crew, Skm__Commit *commit);

/* Stops the work in hand, and forgets the batch. */
void skm_crew_dismiss(skm_crew *crew);

#endif
