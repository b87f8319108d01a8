/* The exact counts of the keys that come first by their bytes, for `threshold -k` to break a tie. */
#include "coordinator/jobs/kinds/kind.h"
#include "core/text/splitter.h"
#include "proto/job/kind.h"

static skm_status check(const Skm__JobSpec *spec, skm_error *error) {
    const bool valid = spec->first_keys != 0 && spec->threshold == 1 && spec->sketch.len == 0 &&
                       spec->read->weights != SKM_WEIGHTS_REAL;
    return valid ? SKM_OK : skm_fail_malformed_job(error);
}

static skm_status least_reducer_memory(const Skm__JobSpec *spec, uint64_t *bytes, skm_error *error) {
    (void)error;
    *bytes = skm_count_reducer_least_memory(spec->read->max_key);
    return SKM_OK;
}

static const skm_round_kind rounds[] = {
    {.stage = "counting",
     .task = SKM__TASK__TASK_FIRST_KEYS,
     .reducer = &skm_count_reducer,
     .output_may_be_empty = true},
};

const skm_job_kind skm_first_keys_job = {.name = SKM_JOB_FIRST_KEYS,
                                         .check = check,
                                         .least_reducer_memory = least_reducer_memory,
                                         .rounds = rounds,
                                         .round_count = SKM_LENGTH(rounds)};
