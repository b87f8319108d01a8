/* The service that runs jobs, one at a time, in the order of their arrival. */
#ifndef SKM_COORDINATOR_JOBS_JOBS_H
#define SKM_COORDINATOR_JOBS_JOBS_H

#include "coordinator/jobs/options.h"
#include "coordinator/reduce/scratch.h"
#include "coordinator/service.h"

typedef struct skm_jobs skm_jobs;

skm_status skm_jobs_new(const skm_jobs_options *options, skm_service_io io, skm_jobs **out, skm_error *error);
void skm_jobs_destroy(skm_jobs **jobs);
skm_service skm_jobs_service(skm_jobs *jobs);

/* The calls below belong on the services' thread. Views are borrowed until it next runs a service. */

/* Gives up every job, so that the server's tasks end soon. */
void skm_jobs_cancel_all(skm_jobs *jobs);

/* Hands a finished job's result to a client in this process, which must destroy it before the service. NULL
 * if there is none. */
skm_blob *skm_jobs_take_result(skm_jobs *jobs, uint64_t job);

/* For a launcher that saw the process end, which spares the wait for its silence. */
void skm_jobs_worker_ended(skm_jobs *jobs, const char *name, uint64_t now_ms);

typedef struct skm_worker_view {
    const char *name;
    const char *host;
    uint32_t threads;
    bool lost;    /* silent or stuck: its leases went to others */
    bool stopped; /* lost because it was told to stop */
    bool busy;
    uint64_t silent_ms;
    uint64_t keys; /* since it started */
    uint64_t bytes_read;
    uint64_t keys_per_second;
    uint64_t bytes_per_second;
} skm_worker_view;

/* False past the last one. Lost workers are forgotten after a minute. */
bool skm_jobs_worker_at(const skm_jobs *jobs, size_t index, uint64_t now_ms, skm_worker_view *out);

/* The keys that workers have read since the service began. */
uint64_t skm_jobs_keys_read(const skm_jobs *jobs);

#endif
