/* The answer to a question (proto/job/question.h) is the sum of its parts, which are sorted runs. */
#include <stdlib.h>

#include "coordinator/reduce/reducer.h"
#include "coordinator/reduce/run_merger.h"
#include "proto/job/question.h"

typedef struct summing {
    skm_run_merger runs;
    skm_row_writer writer;
} summing;

uint64_t skm_answer_reducer_least_memory(void) {
    return skm_run_merger_least_memory(SKM_ANSWER_KEY_MAX) + 2 * sizeof(skm_row_writer);
}

static skm_status open_merger(const skm_reducer_setup *setup, void **state, skm_error *error) {
    summing *self = *state = calloc(1, sizeof *self);
    if (self == NULL) {
        return skm_fail_memory(error);
    }
    self->runs = (skm_run_merger){.scratch = setup->scratch,
                                  .order = SKM_BY_TAG,
                                  .max_key = SKM_ANSWER_KEY_MAX,
                                  .memory = setup->memory / 2,
                                  .abandoned = setup->abandoned};
    return SKM_OK;
}

static skm_status add(void *state, skm_blob **part, uint64_t longest_key, skm_error *error) {
    (void)longest_key;
    return skm_run_merger_add(&((summing *)state)->runs, part, error);
}

static skm_status finish(void *state, skm_writer to, skm_error *error) {
    summing *self = state;
    self->writer.to = to;
    self->writer.order = SKM_BY_TAG;
    SKM_TRY(skm_run_merger_drain(&self->runs, skm_row_writer_sink(&self->writer), error));
    return skm_row_writer_flush(&self->writer, error);
}

static void destroy(void *state) {
    skm_run_merger_release(&((summing *)state)->runs);
    free(state);
}

const skm_reducer skm_answer_reducer = {
    .open = open_merger, .add = add, .finish = finish, .destroy = destroy, .save = finish};
