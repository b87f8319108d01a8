#include "coordinator/jobs/memory.h"
#include "coordinator/jobs/kinds/kind.h"
#include "core/base/units.h"

/* Each cut in a file makes one more split. Sorting the splits takes a copy of them. */
enum { LEAST_CUTS = 1024, MOST_CUTS = 1 << 24 };
#define SPLIT_MEMORY (2 * sizeof(skm_job_split))

uint64_t skm_job_scratch_share(uint64_t memory) {
    /* More would only follow the number of workers; the page cache serves the rest as quickly. */
    return skm_min(memory / 4, 64 * SKM_MIB);
}

static uint64_t plan_memory(uint64_t listing_bytes, uint64_t files, uint64_t cuts) {
    return listing_bytes + files * sizeof(skm_plan_file) + (files + cuts) * SPLIT_MEMORY;
}

uint64_t skm_job_least_memory(uint64_t reducer_bytes, uint64_t listing_bytes, uint64_t files) {
    uint64_t held = plan_memory(listing_bytes, files, LEAST_CUTS) + reducer_bytes;
    return held + skm_job_scratch_share(held / 3 * 4 + 8);
}

skm_status skm_job_divide_memory(const skm_jobs *jobs, skm_job *job, skm_error *error) {
    uint64_t reducer_bytes = 0;
    SKM_TRY(job->kind->least_reducer_memory(job->spec, &reducer_bytes, error));
    const skm_plan *plan = &job->plan;
    const skm_jobs_options *options = &jobs->options;
    uint64_t taken = options->memory_taken != NULL ? options->memory_taken(options->context) : 0;
    uint64_t memory = skm_min(options->memory - skm_min(options->memory, taken), job->spec->memory);
    uint64_t least = skm_job_least_memory(reducer_bytes, plan->listing.size, plan->files.count);
    if (least > memory) {
        return skm_fail(error, SKM_ERROR_LIMIT,
                        "the coordinator has %s for jobs, and this one needs %s: give it more --memory",
                        skm_size_text(memory).text, skm_size_text(least).text);
    }
    uint64_t threads = skm_max(job->spec->all_threads, skm_jobs_live_threads(jobs));
    uint64_t most_cuts = skm_min(LEAST_CUTS + (memory - least) / 8 / SPLIT_MEMORY, MOST_CUTS);
    const Skm__Progress *kept = job->checkpoint.progress;
    uint64_t split_bytes = kept != NULL
                               ? skm_min(skm_max(kept->split_bytes, 1), INT64_MAX)
                               : skm_split_bytes_for(plan, threads, most_cuts, job->spec->read->reads_urls);
    if (plan->bytes / split_bytes > LEAST_CUTS + (memory - least) / 2 / SPLIT_MEMORY) {
        return skm_fail(error, SKM_ERROR_LIMIT,
                        "the checkpoint was made with more --memory, and its splits do not fit");
    }
    SKM_TRY(skm_schedule_for_plan(&job->schedule, plan, skm_max(job->spec->n_hosts, 1), split_bytes, error));
    uint64_t cuts = job->schedule.splits.count - plan->files.count;
    skm_scratch_limit(jobs->scratch, skm_job_scratch_share(memory));
    job->reducer_memory =
        memory - skm_job_scratch_share(memory) - plan_memory(plan->listing.size, plan->files.count, cuts);
    return SKM_OK;
}
