#include "cli/job/memory.h"

#include "coordinator/jobs/memory.h"
#include "core/base/units.h"
#include "proto/os/system.h"
#include "worker/job/budget.h"

#define DEFAULT_FLOOR (256 * SKM_MIB)
#define LEAST_SIEVE SKM_MIB
/* Beside the job service: the client's own link, and its buffers for the result. */
#define CLIENT_BYTES (3 * SKM_MIB)
/* What ZeroMQ, the launcher and the job service keep for each worker. */
#define CONNECTION_BYTES (48 * SKM_KIB)
#define MOST_FITTED_BYTES (64 * SKM_MIB)
/* What a sketch may keep beside its cells. */
#define SKETCH_SLACK_BYTES (64 * SKM_KIB)
/* To list one file with the longest of paths. */
#define ONE_FILE_BYTES (32 * SKM_KIB)
/* How far a listing may pass a --memory that is too small for any job, so as to learn what would do. */
#define ADVICE_BYTES (16 * SKM_MIB)

static uint64_t client_memory(const cli_job_size *size) {
    const skm_file_list *file_list = size->file_list;
    return SKM_PROCESS_BYTES + CLIENT_BYTES + size->sketch.rows_bytes +
           size->plan->workers * CONNECTION_BYTES + file_list->path_bytes + file_list->storage_bytes +
           file_list->listing.size;
}

static uint64_t asked_memory(const cli_launch_plan *plan) {
    return plan->memory != 0 ? plan->memory : UINT64_MAX;
}

uint64_t cli_coordinator_memory(const cli_job_size *size) {
    uint64_t memory = skm_memory_within_reach(asked_memory(size->plan));
    return memory - skm_min(memory, client_memory(size));
}

static uint32_t local_workers(const cli_launch_plan *plan) {
    return plan->standing || plan->remote ? 0 : plan->workers;
}

/* This machine's limits say nothing of what --memory may be on others. */
static uint64_t most_memory(const cli_launch_plan *plan) {
    return plan->memory != 0 && local_workers(plan) == 0 ? plan->memory
                                                         : skm_memory_within_reach(asked_memory(plan));
}

/* For the smallest sketch, since the real one is not known yet. */
static uint64_t needed_for_listing(const void *context, uint64_t walk_bytes) {
    const cli_job_size *size = context;
    const skm_file_list *file_list = size->file_list;
    return client_memory(size) +
           skm_max(walk_bytes, skm_job_least_memory(1, file_list->listing.size, file_list->files));
}

static uint64_t needed_for_advice(const void *context, uint64_t walk_bytes) {
    const cli_job_size *size = context;
    return walk_bytes + size->file_list->listing.size <= ADVICE_BYTES
               ? 0
               : needed_for_listing(context, walk_bytes);
}

skm_listing_room cli_listing_room(const cli_job_size *size) {
    uint64_t memory = most_memory(size->plan);
    bool hopeless = needed_for_listing(size, 0) > memory;
    return (skm_listing_room){hopeless ? needed_for_advice : needed_for_listing, size, memory,
                              memory == size->plan->memory};
}

/* A ceiling, not a target: the sieve is sized from a sample, and tables grow only as they fill. */
static uint64_t choose_memory(const cli_launch_plan *plan, const skm_file_list *file_list,
                              uint64_t overhead) {
    if (most_memory(plan) == plan->memory) {
        return plan->memory;
    }
    uint64_t share = skm_min(skm_usable_memory() / 4 * 3 / (plan->workers_here + 1), most_memory(plan));
    uint64_t for_input = plan->node_local || plan->memory != 0 ? share : file_list->bytes / 2;
    return skm_min(skm_max(for_input, DEFAULT_FLOOR) + overhead, share);
}

/* The option that does most to make the job need `least`. */
static const char *other_remedy(const cli_launch_plan *plan, uint64_t max_key, uint64_t least) {
    return max_key > least / 8                            ? ", or a smaller --max-key"
           : plan->workers * CONNECTION_BYTES > least / 4 ? ", or fewer --workers"
           : plan->threads > 1                            ? ", or fewer --threads"
                                                          : "";
}

static skm_needs worker_needs(const cli_job_size *size, const Skm__ReadOptions *read, uint64_t sketch_bytes) {
    return (skm_needs){read, size->file_list->decoder_bytes, sketch_bytes != 0 ? sketch_bytes : LEAST_SIEVE,
                       size->sketch.thread_bytes};
}

static uint64_t least_here(const cli_job_size *size, const Skm__ReadOptions *read, uint64_t sketch_bytes) {
    const skm_file_list *file_list = size->file_list;
    uint64_t reducer_bytes = size->sketch.reducer_bytes != 0 ? size->sketch.reducer_bytes
                             : sketch_bytes != 0             ? sketch_bytes
                                                             : skm_count_reducer_least_memory(read->max_key);
    return client_memory(size) +
           skm_job_least_memory(reducer_bytes, file_list->listing.size, file_list->files);
}

static uint64_t least_memory(const cli_job_size *size, const Skm__ReadOptions *read, uint64_t sketch_bytes) {
    return skm_max(
        least_here(size, read, sketch_bytes),
        skm_worker_least_memory(worker_needs(size, read, sketch_bytes), skm_max(size->plan->threads, 1)));
}

uint64_t cli_fitted_sketch_limit(uint64_t memory) {
    return skm_min(MOST_FITTED_BYTES, memory / 4);
}

/* For every job of the run. A fitted sketch grows with --memory, which must then grow in turn. */
static uint64_t enough_memory(const cli_job_size *size, const Skm__ReadOptions *read) {
    uint64_t needed = least_memory(size, read, size->sketch.bytes);
    for (uint64_t tried = 0; size->sketch.fitted && needed > tried;) {
        tried = (needed + SKM_MIB - 1) / SKM_MIB * SKM_MIB;
        needed =
            skm_max(tried, least_memory(size, read, cli_fitted_sketch_limit(tried) + SKETCH_SLACK_BYTES));
    }
    return needed;
}

static skm_status refuse(const cli_job_size *size, const Skm__ReadOptions *read, skm_error *error) {
    const cli_launch_plan *plan = size->plan;
    const skm_file_list *file_list = size->file_list;
    uint64_t least = least_memory(size, read, size->sketch.bytes);
    const char *remedy = other_remedy(plan, read->max_key, least);
    uint64_t reach = skm_memory_within_reach(UINT64_MAX);
    if (least <= asked_memory(plan) || (least > reach && local_workers(plan) != 0)) {
        skm_error_set(error, SKM_ERROR_LIMIT,
                      "this job needs %s in each process%s, and this machine's limits leave %s",
                      skm_size_text(least).text, remedy, skm_size_text(reach).text);
    } else if (size->input_unseen) {
        skm_error_set(
            error, SKM_ERROR_LIMIT,
            "--memory is too small for this job: it needs --memory %s or more for one plain file%s; "
            "compressed input takes more, so for that leave --memory out",
            skm_size_option(enough_memory(size, read) + ONE_FILE_BYTES).text, remedy);
    } else {
        skm_error_set(error, SKM_ERROR_LIMIT,
                      "--memory is too small for this job: it needs --memory %s or more%s",
                      skm_size_option(enough_memory(size, read)).text, remedy);
    }
    if (file_list->decoder_bytes > least / 4) {
        skm_error_prefix(error, "%s: %s %s", file_list->largest_window_file, file_list->largest_need,
                         skm_size_text(file_list->decoder_bytes).text);
    }
    return SKM_ERROR_LIMIT;
}

skm_status cli_check_memory(const cli_job_size *size, const Skm__ReadOptions *read, skm_error *error) {
    return least_memory(size, read, size->sketch.bytes) > most_memory(size->plan) ? refuse(size, read, error)
                                                                                  : SKM_OK;
}

skm_status cli_check_machine(const cli_job_size *size, const Skm__ReadOptions *read, skm_error *error) {
    return most_memory(size->plan) != size->plan->memory ? cli_check_memory(size, read, error) : SKM_OK;
}

skm_status cli_divide_memory(const cli_job_size *size, Skm__JobSpec *spec, skm_error *error) {
    SKM_TRY(cli_check_memory(size, spec->read, error));
    const cli_launch_plan *plan = size->plan;
    skm_needs needs = worker_needs(size, spec->read, size->sketch.bytes);
    uint32_t threads =
        plan->threads != 0 ? plan->threads : skm_max(skm_usable_cores() / skm_max(local_workers(plan), 1), 1);
    uint64_t overhead = skm_max(least_here(size, spec->read, size->sketch.bytes),
                                2 * skm_worker_least_memory(needs, threads));
    spec->memory = skm_max(choose_memory(plan, size->file_list, overhead),
                           least_memory(size, spec->read, size->sketch.bytes));
    threads = plan->threads != 0 ? threads : skm_worker_threads_within(needs, spec->memory, threads);
    spec->memory_chosen = plan->memory == 0;
    spec->threads = plan->threads;
    spec->all_threads = plan->standing ? 0 : threads * plan->workers;
    needs.fixed_bytes = 0;
    spec->sieve_limit = spec->memory - skm_worker_least_memory(needs, threads);
    return SKM_OK;
}
