/* What the coordinator knows of a job's owners. docs/leases.md has the rules. */
#ifndef SKM_COORDINATOR_JOBS_OWNERS_STATE_H
#define SKM_COORDINATOR_JOBS_OWNERS_STATE_H

#include "coordinator/jobs/state.h"

typedef struct skm_job_owner {
    uint64_t worker;
    char *endpoint; /* NULL until it listens */
    uint64_t heard_ms;
    bool silent;      /* until it polls again */
    bool barred;      /* for the rest of the job */
    uint32_t replica; /* in the present layout, or SKM_NONE */

    skm_held held; /* its poll, which said: */
    uint64_t epoch;
    uint64_t merged;
    bool busy;
} skm_job_owner;

/* A partition at one owner. */
typedef struct skm_replica {
    uint32_t owner;
    uint32_t partition;
    bool lost;
    uint64_t staged_bytes; /* by the accepted assignments */
    bool finished;
    uint64_t output_bytes;
    bool delivering;
    skm_parts output;
} skm_replica;

typedef struct skm_layout {
    uint64_t epoch; /* 0 if it has no replicas */
    uint32_t partitions;
    SKM_ARRAY(skm_replica) replicas; /* by partition */
} skm_layout;

typedef struct skm_job_owners {
    SKM_ARRAY(skm_job_owner) known;
    skm_buffer owner_key;
    skm_buffer worker_key;
    uint64_t last_epoch;
    uint64_t version; /* rises with each change to either layout */
    skm_layout side_input;
    uint32_t failures; /* of owners, for causes of their own */
    skm_error setback; /* the first reason for using fewer owners, or none */
    bool fell_back;    /* for that reason the coordinator reduced a round */

    /* The present round. A repair pass keeps the outputs that have arrived. */
    SKM_ARRAY(skm_blob *) outputs; /* for each partition, or NULL */
    bool repairing;

    /* The present pass. */
    uint64_t worker_memory;
    uint64_t reducer_memory;
    bool laid_out;
    skm_layout layout;
    SKM_ARRAY(skm_held) held_routes;
    uint64_t first_route_ms;
    SKM_ARRAY(uint64_t) accepted;
    uint64_t longest_key;
    bool collecting; /* every split is committed, and the owners are finishing */
} skm_job_owners;

skm_job_owner *skm_owners_find(const skm_job_owners *owners, uint64_t worker);
/* Whether it has been heard so lately that it cannot have died. */
bool skm_owners_is_recent(const skm_jobs *jobs, uint64_t heard_ms);
/* Its replicas are lost for good, even if it returns. */
void skm_owners_lose(skm_job_owners *owners, skm_job_owner *owner);
/* Keeps only the first. */
void skm_owners_note_setback(skm_job_owners *owners, const char *format, ...) SKM_PRINTF(2, 3);
void skm_owners_drop_outputs(skm_job_owners *owners);
void skm_layout_release(skm_layout *layout);

#endif
