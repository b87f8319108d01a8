/* The questions that one pass answers. `count` and `overlap` differ only in what the entries of their lists
 * are: whole phrases, or the n-grams of items. */
#include "coordinator/jobs/kinds/kind.h"
#include "core/text/weights.h"
#include "proto/job/kind.h"
#include "proto/job/question.h"

static skm_status check_stats(const Skm__JobSpec *spec, skm_error *error) {
    return spec->threshold != 0 || spec->sketch.len != 0 || spec->read->weights == SKM_WEIGHTS_REAL
               ? skm_fail_malformed_job(error)
               : SKM_OK;
}

static skm_status check_lookup(const Skm__JobSpec *spec, skm_error *error) {
    skm_phrase_shape shape;
    SKM_TRY(skm_question_decode(spec->question, &shape, error));
    bool of_ngrams = strcmp(spec->kind, SKM_JOB_OVERLAP) == 0;
    return of_ngrams == (shape.ngram != 0) ? check_stats(spec, error) : skm_fail_malformed_job(error);
}

static uint64_t list_bytes(const Skm__JobSpec *spec) {
    return spec->question->bytes;
}

static skm_status least_reducer_memory(const Skm__JobSpec *spec, uint64_t *bytes, skm_error *error) {
    (void)spec, (void)error;
    *bytes = skm_answer_reducer_least_memory();
    return SKM_OK;
}

static const skm_round_kind looking_up = {.stage = "searching",
                                          .side_input = SKM_SIDE_INPUT_FROM_CLIENT,
                                          .task = SKM__TASK__TASK_LOOKUP,
                                          .reducer = &skm_answer_reducer,
                                          .lone_worker_reduces = true,
                                          .output_may_be_empty = true};

static const skm_round_kind measuring = {
    .stage = "counting", .task = SKM__TASK__TASK_STATS, .reducer = &skm_answer_reducer};

const skm_job_kind skm_count_job = {.name = SKM_JOB_COUNT,
                                    .check = check_lookup,
                                    .side_input_bytes = list_bytes,
                                    .least_reducer_memory = least_reducer_memory,
                                    .rounds = &looking_up,
                                    .round_count = 1};

const skm_job_kind skm_overlap_job = {.name = SKM_JOB_OVERLAP,
                                      .check = check_lookup,
                                      .side_input_bytes = list_bytes,
                                      .least_reducer_memory = least_reducer_memory,
                                      .rounds = &looking_up,
                                      .round_count = 1};

const skm_job_kind skm_stats_job = {.name = SKM_JOB_STATS,
                                    .check = check_stats,
                                    .least_reducer_memory = least_reducer_memory,
                                    .rounds = &measuring,
                                    .round_count = 1};
