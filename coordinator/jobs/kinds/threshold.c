/* The exact counts of the keys that reach a threshold: a sieve finds the candidates, which are then counted.
 */
#include "coordinator/jobs/kinds/kind.h"
#include "coordinator/jobs/kinds/sieve_plan.h"
#include "core/text/splitter.h"
#include "proto/job/kind.h"

static bool some_keys_are_too_rare(const skm_job *job) {
    return job->spec->threshold > 1;
}

static skm_status check(const Skm__JobSpec *spec, skm_error *error) {
    if (spec->threshold == 0 || spec->sketch.len != 0) {
        return skm_fail_malformed_job(error);
    }
    if (spec->read->weights == SKM_WEIGHTS_REAL) {
        return skm_fail(error, SKM_ERROR_DATA, "exact counts take whole weights, not fractions");
    }
    return SKM_OK;
}

static skm_status least_reducer_memory(const Skm__JobSpec *spec, uint64_t *bytes, skm_error *error) {
    (void)error;
    *bytes = skm_count_reducer_least_memory(spec->read->max_key);
    return SKM_OK;
}

static const skm_round_kind rounds[] = {
    {.stage = "sketching",
     .task = SKM__TASK__TASK_SIEVE,
     .reducer = &skm_sieve_reducer,
     .partitioning = &skm_sieve_partitioning,
     .lone_worker_reduces = true,
     .is_needed = some_keys_are_too_rare,
     .prepare = skm_sieve_plan_prepare,
     .prepare_repeat = skm_sieve_plan_correct,
     .could_be_better = skm_sieve_plan_could_be_better,
     .fits = skm_sieve_fits},
    {.stage = "counting",
     .side_input = SKM_SIDE_INPUT_LAST_OUTPUT,
     .task = SKM__TASK__TASK_COUNT,
     .reducer = &skm_count_reducer,
     .partitioning = &skm_count_partitioning,
     .lone_worker_reduces = true,
     .output_may_be_empty = true,
     .fits = skm_filter_fits},
};

const skm_job_kind skm_threshold_job = {.name = SKM_JOB_THRESHOLD,
                                        .check = check,
                                        .least_reducer_memory = least_reducer_memory,
                                        .rounds = rounds,
                                        .round_count = SKM_LENGTH(rounds)};
