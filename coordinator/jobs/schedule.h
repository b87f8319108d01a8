/* The splits of a job, and where each stands in the present round. */
#ifndef SKM_COORDINATOR_JOBS_SCHEDULE_H
#define SKM_COORDINATOR_JOBS_SCHEDULE_H

#include "coordinator/jobs/plan.h"

#define SKM_NONE UINT32_MAX

typedef struct skm_job_split {
    uint64_t begin;
    uint64_t end;
    uint64_t keys; /* these two as the first pass found them */
    uint64_t checksum;
    uint32_t file;   /* SKM_NONE for the task of listing a host's files */
    uint32_t number; /* within its file; for a listing, the host's */
    uint32_t host;
    uint32_t next_waiting;
    uint32_t keeper; /* from 1, among the schedule's; 0 if no worker has a copy of its text */
    uint8_t holders;
    uint8_t errors;
    uint8_t deaths;
    uint8_t failed_readers; /* workers that could read other splits */
    bool committed;
    bool dropped; /* its file is passed over, or it follows bad content */
} skm_job_split;

/* A worker that has copies of the splits that it read. In the next round they wait for it alone. */
typedef struct skm_keeper {
    uint64_t worker;
    uint64_t copied_bytes;
    uint32_t host;
    uint32_t first_waiting;
} skm_keeper;

typedef struct skm_job_host {
    uint32_t first_waiting; /* of those that have no keeper */
    uint64_t waiting_bytes;
    uint64_t splits;
    uint64_t open; /* splits not yet committed in this round */
} skm_job_host;

/* Start from {0}. */
typedef struct skm_schedule {
    SKM_ARRAY(skm_job_split) splits;
    SKM_ARRAY(skm_keeper) keepers;
    uint64_t kept_waiting; /* splits that wait for their keepers */
    skm_job_host *hosts;
    uint32_t host_count;
    uint64_t split_bytes;
    uint64_t open;
    uint64_t total_bytes;
    uint64_t committed_bytes;
} skm_schedule;

/* `threads` is about how many will share the splits. There will be at most `most_cuts` more splits than
 * files. */
uint64_t skm_split_bytes_for(const skm_plan *plan, uint64_t threads, uint64_t most_cuts, bool fetched);

/* Each replaces the splits. */
skm_status skm_schedule_for_listing(skm_schedule *schedule, uint32_t host_count, skm_error *error);
skm_status skm_schedule_for_plan(skm_schedule *schedule, const skm_plan *plan, uint32_t host_count,
                                 uint64_t split_bytes, skm_error *error);
void skm_schedule_release(skm_schedule *schedule);

/* Makes every split wait again. None may be held. */
void skm_schedule_begin_round(skm_schedule *schedule);
/* Likewise, but for those that are marked as committed. */
void skm_schedule_resume_round(skm_schedule *schedule);

/* The host's next waiting split, which the caller then holds, or SKM_NONE. */
uint32_t skm_schedule_take(skm_schedule *schedule, uint32_t host);
/* Likewise, of those that wait for a keeper. */
uint32_t skm_schedule_take_kept(skm_schedule *schedule, uint32_t keeper);
/* Likewise for a chosen one. False if it does not wait for that host. */
bool skm_schedule_take_one(skm_schedule *schedule, uint32_t host, uint32_t index);
void skm_schedule_let_go(skm_schedule *schedule, uint32_t index);
/* `keeper` may be 0. */
void skm_schedule_commit(skm_schedule *schedule, uint32_t index, uint32_t keeper);

/* The worker's number as a keeper, or 0. */
uint32_t skm_schedule_find_keeper(const skm_schedule *schedule, uint64_t worker);
/* Likewise, once it has said how much it keeps. */
uint32_t skm_schedule_note_keeper(skm_schedule *schedule, uint64_t worker, uint32_t host,
                                  uint64_t copied_bytes);
uint64_t skm_schedule_copied_bytes(const skm_schedule *schedule);

/* Passes over that split's file. True if some of it is already committed, so the round must restart. */
bool skm_schedule_drop_file(skm_schedule *schedule, uint32_t index);

/* Drops the split at this place, and all that follow it in the input. */
void skm_schedule_drop_from(skm_schedule *schedule, uint64_t place);

/* Rises in the order of the input. */
static inline uint64_t skm_split_place(const skm_job_split *split) {
    return (uint64_t)(split->file != SKM_NONE ? split->file + 1 : 0) << 32 | split->number;
}

static inline uint64_t skm_split_size(const skm_job_split *split) {
    return split->end - split->begin;
}

#endif
