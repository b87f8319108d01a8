/* What --memory, or its default, leaves to each part of a job. */
#ifndef SKM_CLI_JOB_MEMORY_H
#define SKM_CLI_JOB_MEMORY_H

#include "cli/launch/launch.h"
#include "worker/inventory.h"

/* For the job service of a coordinator inside this process. */
uint64_t cli_coordinator_memory(const cli_launch_plan *plan, const skm_inventory *inventory);

/* Sets the spec's memory, sieve limit and threads, or refuses with the least --memory that would do.
 * `sketch_bytes` is 0 for `threshold`. */
skm_status cli_divide_memory(const cli_launch_plan *plan, const skm_inventory *inventory,
                             uint64_t sketch_bytes, Skm__JobSpec *spec, skm_error *error);

typedef struct cli_listing_costs {
    const cli_launch_plan *plan;
    const skm_inventory *inventory; /* the one that is being taken */
} cli_listing_costs;

/* Ends a listing as soon as no job over its files could fit. Borrows `costs`. */
skm_listing_room cli_listing_room(const cli_listing_costs *costs);

#endif
