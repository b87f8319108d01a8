#include <stdlib.h>

#include "coordinator/reduce/reducer.h"
#include "proto/sketch_file/sketch_file.h"

typedef struct merging {
    skm_sketch *sketch;
    uint64_t memory;
} merging;

static skm_status open_sketch(const skm_reducer_setup *setup, void **state, skm_error *error) {
    merging *self = *state = calloc(1, sizeof *self);
    if (self == NULL) {
        return skm_fail_memory(error);
    }
    self->memory = setup->memory;
    skm_bytes file = {setup->spec->sketch.data, setup->spec->sketch.len};
    return skm_sketch_read(skm_bytes_reader(&file), self->memory, &self->sketch, error);
}

static skm_status add(void *state, skm_blob **part, uint64_t longest_key, skm_error *error) {
    (void)longest_key;
    merging *self = state;
    return skm_sketch_merge_stream(self->sketch, skm_blob_consumer(*part),
                                   SKM_MERGE_TERMS(SKM_MERGE_DEFAULT, self->memory), error);
}

static skm_status finish(void *state, skm_writer to, skm_error *error) {
    return skm_sketch_write(((merging *)state)->sketch, to, error);
}

static void destroy(void *state) {
    skm_sketch_destroy(&((merging *)state)->sketch);
    free(state);
}

const skm_reducer skm_sketch_reducer = {open_sketch, add, finish, destroy};
