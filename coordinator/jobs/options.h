/* How a job service is set up. */
#ifndef SKM_COORDINATOR_JOBS_OPTIONS_H
#define SKM_COORDINATOR_JOBS_OPTIONS_H

#include <stdbool.h>
#include <stdint.h>

typedef struct skm_jobs_options {
    uint64_t memory;           /* for the running job's reducers, commits and result */
    const char *tmp_dir;       /* for what does not fit */
    uint64_t silent_ms;        /* a worker unheard for this long is lost; 0 for the default */
    uint64_t host_patience_ms; /* how long a node-local host may have no worker; 0 for a minute */
    bool own_client;           /* the client is this process, so its silence means nothing */
    bool own_workers;          /* they run on this machine for this client, so errors need not name them */
    uint32_t launched_workers; /* on their way, so an unfit one need not fail the job early */
    uint32_t most_owners;      /* with more workers than this, it uses no owners */
    uint64_t owner_bytes;      /* the input that makes one more owner worth its cost; 0 for the default */
    uint64_t seed;             /* for a simulation; 0 draws one */
    /* How much of `memory` other services hold, asked as each job starts. May be NULL. */
    uint64_t (*memory_taken)(void *context);
    void *context;
} skm_jobs_options;

#endif
