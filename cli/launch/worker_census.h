/* Which of a run's workers the coordinator has heard from. */
#ifndef SKM_CLI_LAUNCH_WORKER_CENSUS_H
#define SKM_CLI_LAUNCH_WORKER_CENSUS_H

#include "cli/launch/launcher.h"
#include "coordinator/jobs/jobs.h"
#include "coordinator/server/server.h"

/* The workers that one start of a process has brought. */
typedef struct cli_worker_census_entry {
    uint64_t serial; /* of the start; 0 while there is no process */
    uint32_t live;
    uint32_t lost;
    char lost_host[80]; /* these two are of the lost one that was heard from last */
    uint64_t lost_silent_ms;
} cli_worker_census_entry;

typedef struct cli_worker_census {
    skm_server *server;
    skm_jobs *jobs;
    const cli_words *hosts;
    bool *host_reported;              /* ever */
    cli_worker_census_entry *entries; /* a start's entry is at `serial % count` */
    size_t count;
    uint32_t live;   /* in all, with workers whose process has ended here but not on their host */
    uint64_t now_ms; /* the server's clock at the last call */
} cli_worker_census;

/* Brings the counts up to date. */
void cli_worker_census_update(cli_worker_census *census);

/* Tells the coordinator that an entry's workers have ended, and clears it. */
void cli_worker_census_forget(cli_worker_census *census, size_t index);

/* Lists the hosts that have never reported, or as many as fit, and returns their number. */
size_t cli_worker_census_absent_hosts(const cli_worker_census *census, char *text, size_t size);

#endif
