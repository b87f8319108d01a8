/* A worker: it takes splits from a coordinator, reads them on its threads, and commits what it found. */
#ifndef SKM_WORKER_JOB_WORKER_H
#define SKM_WORKER_JOB_WORKER_H

#include "proto/transport/link.h"

/* What runs owners beside a worker. */
typedef struct skm_owner_host {
    /* Starts one for that job, unless it is running. It ends with the job. `tmp_dir` may be NULL. */
    bool (*start)(void *context, uint64_t worker, uint64_t run_id, const char *tmp_dir);
    void *context;
    uint32_t most_owners; /* that the process has the descriptors for; 0 keeps its jobs off owners */
} skm_owner_host;

typedef struct skm_worker_options {
    skm_link_options link; /* `timeout_ms` bounds the wait for the first answer */
    uint64_t give_up_ms;   /* and this any later silence; 0 keeps trying for good */
    uint64_t id;           /* 0 draws one */
    const char *name;      /* NULL for HOST:PID */
    const char *host;      /* as --hosts names it; NULL for this machine's own name */
    const char *root;      /* NULL lets it read any file, for a worker started for one run */
    const char *tmp_dir;   /* with `root`; NULL for $TMPDIR. A worker started for one run takes the job's */
    uint32_t threads;      /* 0 for one a core, fewer if memory is short */
    uint32_t neighbours;   /* other workers on this host, with which it shares the cores and memory */
    uint64_t memory;       /* 0 for what the job asks, within what the machine grants */
    uint64_t copy_limit;   /* on the text that it keeps between passes; 0 for what the job allows */
    skm_owner_host owner_host;
    const skm_notices *notices;
} skm_worker_options;

/* Returns only on failure, or with SKM_ERROR_CANCELLED when `link.cancelled` says so. A worker's files have
 * no names, so ending its process at any moment is safe. */
skm_status skm_worker_run(const skm_worker_options *options, skm_error *error);

#endif
