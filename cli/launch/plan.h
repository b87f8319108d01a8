/* What the options say of the workers of a run. */
#ifndef SKM_CLI_LAUNCH_PLAN_H
#define SKM_CLI_LAUNCH_PLAN_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct cli_launch_plan {
    bool standing; /* nothing is started, and of a launch only its plan applies */
    bool remote;   /* workers may run on other hosts */
    bool node_local;
    uint32_t workers;
    uint32_t workers_here;    /* of those, how many are known to share this host with the coordinator */
    uint32_t threads;         /* in each; 0 if they choose */
    uint64_t memory;          /* --memory, or 0 */
    const char *tmp_dir;      /* --tmp or its default */
    const char *const *hosts; /* with node_local: each host once, as its workers will name it */
    size_t host_count;
    uint64_t give_up_ms; /* a host without a worker for so long is lost for good; 0 for no limit */
} cli_launch_plan;

#endif
