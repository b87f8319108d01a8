/* The outputs of a job's slices are sorted by count and share no key, so they only need merging. */
#include <stdlib.h>

#include "coordinator/reduce/reducer.h"
#include "coordinator/reduce/run_merger.h"

typedef struct joining {
    skm_run_merger runs;
    skm_row_writer writer;
} joining;

static skm_status open_merger(const skm_reducer_setup *setup, void **state, skm_error *error) {
    joining *self = *state = calloc(1, sizeof *self);
    if (self == NULL) {
        return skm_fail_memory(error);
    }
    self->runs = (skm_run_merger){.scratch = setup->scratch,
                                  .order = SKM_BY_COUNT,
                                  .max_key = setup->spec->read->max_key,
                                  .memory = setup->memory / 2,
                                  .abandoned = setup->abandoned};
    return SKM_OK;
}

static skm_status add(void *state, skm_blob **part, uint64_t longest_key, skm_error *error) {
    (void)longest_key;
    return skm_run_merger_add(&((joining *)state)->runs, part, error);
}

static skm_status finish(void *state, skm_writer to, skm_error *error) {
    joining *self = state;
    self->writer.to = to;
    self->writer.order = SKM_BY_COUNT;
    SKM_TRY(skm_run_merger_drain(&self->runs, skm_row_writer_sink(&self->writer), error));
    return skm_row_writer_flush(&self->writer, error);
}

static void destroy(void *state) {
    skm_run_merger_release(&((joining *)state)->runs);
    free(state);
}

const skm_reducer skm_slice_reducer = {.open = open_merger, .add = add, .finish = finish, .destroy = destroy};
