/* The files of a job. */
#ifndef SKM_COORDINATOR_JOBS_PLAN_H
#define SKM_COORDINATOR_JOBS_PLAN_H

#include "coordinator/reduce/scratch.h"
#include "core/base/buffer.h"
#include "job.pb-c.h"

typedef struct skm_plan_file {
    uint64_t packed_at; /* its entry in the listing, which leases carry as it is */
    uint64_t size;
    uint64_t identity;
    uint32_t packed_size;
    uint32_t host; /* 0 unless the job is node-local */
    bool divisible;
} skm_plan_file;

/* Start from {0}. */
typedef struct skm_plan {
    skm_buffer listing;
    SKM_ARRAY(skm_plan_file) files;
    uint64_t bytes;
    uint64_t decoder_bytes;
} skm_plan;

/* Refuses a listing that would take the plan past `memory`. */
skm_status skm_plan_add(skm_plan *plan, uint32_t host, const skm_blob *listing, uint64_t memory,
                        skm_error *error);
void skm_plan_release(skm_plan *plan);

skm_bytes skm_plan_entry(const skm_plan *plan, uint32_t file);
/* Puts the file's name before the message. */
void skm_plan_blame(const skm_plan *plan, uint32_t file, skm_error *error);

/* A worker of the first release lists WARC as plain text, so its headers would count. Of what such a worker
 * has listed on `host`, refuses a file that is named as WARC, unless the job says what its input is. */
skm_status skm_plan_refuse_warc_as_text(const skm_plan *plan, uint32_t host, const Skm__JobSpec *spec,
                                        skm_error *error);

/* Refuses a file that two hosts both list as their own, since it would count twice. Then orders the files by
 * host, whichever of them reported first. */
skm_status skm_plan_check_unshared(skm_plan *plan, char *const *hosts, skm_error *error);

#endif
