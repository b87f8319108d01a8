#include "cli/job/memory.h"

#include "core/units.h"
#include "proto/system.h"
#include "worker/budget.h"

#define DEFAULT_FLOOR (256 * SKM_MIB)
#define LEAST_SIEVE SKM_MIB
/* Beside the job service: the client's own link, and its buffers for the result. */
#define CLIENT_BYTES (3 * SKM_MIB)

static uint64_t client_memory(const skm_inventory *inventory) {
    return SKM_PROCESS_BYTES + CLIENT_BYTES + inventory->listing.size;
}

uint64_t cli_coordinator_memory(const cli_launch_plan *plan, const skm_inventory *inventory) {
    uint64_t memory = plan->memory != 0 ? plan->memory : skm_usable_memory();
    return memory - skm_min(memory, client_memory(inventory));
}

static uint32_t local_workers(const cli_launch_plan *plan) {
    return plan->standing || plan->remote ? 0 : plan->workers;
}

/* A ceiling, not a target: the sieve is sized from a sample, and tables grow only as they fill. */
static uint64_t default_memory(const cli_launch_plan *plan, const skm_inventory *inventory,
                               uint64_t overhead) {
    uint64_t ceiling = skm_usable_memory() / 4 * 3 / (local_workers(plan) + 1);
    uint64_t for_input = plan->node_local ? ceiling : inventory->bytes / 2;
    return skm_min(skm_max(for_input, DEFAULT_FLOOR) + overhead, ceiling);
}

static skm_status refuse(const cli_launch_plan *plan, const skm_inventory *inventory, uint64_t least,
                         skm_error *error) {
    if (plan->memory != 0) {
        skm_error_set(error, SKM_ERROR_LIMIT,
                      "--memory is too small for this job: it needs --memory %s or more%s",
                      skm_size_option(least).text, plan->threads > 1 ? ", or fewer --threads" : "");
    } else {
        skm_error_set(error, SKM_ERROR_LIMIT, "this job needs %s in each process, and this machine grants %s",
                      skm_size_text(least).text, skm_size_text(skm_usable_memory()).text);
    }
    if (inventory->decoder_bytes > least / 4) {
        skm_error_prefix(error, "%s: its decompression window takes %s", inventory->hungriest,
                         skm_size_text(inventory->decoder_bytes).text);
    }
    return SKM_ERROR_LIMIT;
}

skm_status cli_divide_memory(const cli_launch_plan *plan, const skm_inventory *inventory,
                             uint64_t sketch_bytes, Skm__JobSpec *spec, skm_error *error) {
    skm_needs needs = {spec->read, inventory->decoder_bytes, sketch_bytes != 0 ? sketch_bytes : LEAST_SIEVE};
    uint64_t max_key = spec->read->max_key;
    uint64_t here = client_memory(inventory) +
                    skm_jobs_least_memory(max_key, sketch_bytes, inventory->listing.size, inventory->files);
    uint64_t least = skm_max(here, skm_worker_least_memory(needs, skm_max(plan->threads, 1)));
    if (least > (plan->memory != 0 ? plan->memory : skm_usable_memory())) {
        return refuse(plan, inventory, least, error);
    }
    uint32_t threads =
        plan->threads != 0 ? plan->threads : skm_max(skm_usable_cores() / skm_max(local_workers(plan), 1), 1);
    uint64_t overhead = skm_max(here, 2 * skm_worker_least_memory(needs, threads));
    spec->memory =
        plan->memory != 0 ? plan->memory : skm_max(default_memory(plan, inventory, overhead), least);
    threads = plan->threads != 0 ? threads : skm_worker_threads_within(needs, spec->memory, threads);
    spec->memory_chosen = plan->memory == 0;
    spec->threads = plan->threads;
    spec->all_threads = plan->standing ? 0 : threads * plan->workers;
    needs.fixed_bytes = 0;
    spec->sieve_limit = spec->memory - skm_worker_least_memory(needs, threads);
    return SKM_OK;
}
