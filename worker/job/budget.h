/* How a worker divides its memory. Clients use the same formulas to refuse a limit that is too small. */
#ifndef SKM_WORKER_JOB_BUDGET_H
#define SKM_WORKER_JOB_BUDGET_H

#include "core/base/bytes.h"
#include "input.pb-c.h"

/* The program, its libraries, and the chunks on their way through ZeroMQ. */
#define SKM_PROCESS_BYTES (11 * SKM_MIB)

typedef struct skm_needs {
    const Skm__ReadOptions *read;
    uint64_t decoder_bytes;
    uint64_t fixed_bytes;  /* a sieve, filter or sketch */
    uint64_t thread_bytes; /* what the collector keeps for each thread */
} skm_needs;

/* With the smallest count table that works. */
uint64_t skm_worker_least_memory(skm_needs needs, uint32_t threads);

/* Up to `most`, and at least 1. Threads leave half of the spare memory to the sieve and the table. */
uint32_t skm_worker_threads_within(skm_needs needs, uint64_t memory, uint32_t most);

#endif
