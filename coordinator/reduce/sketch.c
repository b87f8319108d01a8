#include <stdlib.h>

#include "coordinator/reduce/reducer.h"
#include "core/base/pages.h"
#include "proto/sketch_file/sketch_file.h"

typedef struct merging {
    skm_sketch *sketch;
    uint64_t memory;
    skm_partition partition;
} merging;

static skm_status open_sketch(const skm_reducer_setup *setup, void **state, skm_error *error) {
    merging *self = *state = calloc(1, sizeof *self);
    if (self == NULL) {
        return skm_fail_memory(error);
    }
    self->memory = setup->memory;
    self->partition = setup->partition;
    skm_bytes file = {setup->spec->sketch.data, setup->spec->sketch.len};
    /* Only the partition's cells become resident. */
    uint64_t cap = setup->partition.count > 1 ? UINT64_MAX : self->memory;
    return skm_sketch_read(skm_bytes_reader(&file), cap, &self->sketch, error);
}

static skm_status add(void *state, skm_blob **part, uint64_t longest_key, skm_error *error) {
    (void)longest_key;
    merging *self = state;
    return skm_sketch_merge_stream(self->sketch, skm_blob_consumer(*part),
                                   SKM_MERGE_TERMS(SKM_MERGE_DEFAULT, self->memory), error);
}

static skm_status finish(void *state, skm_writer to, skm_error *error) {
    const merging *self = state;
    return skm_sketch_write_partition(self->sketch, self->partition, to, error);
}

static void destroy(void *state) {
    skm_sketch_destroy(&((merging *)state)->sketch);
    free(state);
}

const skm_reducer skm_sketch_reducer = {open_sketch, add, finish, destroy, .save = finish};

static bool read_header(const skm_reducer_setup *setup, skm_sketch_header *header) {
    skm_bytes file = {setup->spec->sketch.data, setup->spec->sketch.len};
    return skm_sketch_read_header(skm_bytes_reader(&file), header, NULL) == SKM_OK;
}

static uint64_t most_partitions(const skm_reducer_setup *setup) {
    skm_sketch_header header;
    return read_header(setup, &header) ? skm_sketch_most_partitions(&header.shape) : 1;
}

static uint64_t partition_memory(const skm_reducer_setup *setup, uint32_t partitions) {
    skm_sketch_header header;
    return (read_header(setup, &header) ? header.body_bytes / partitions : 0) + 2 * (uint64_t)SKM_HUGE_PAGE;
}

/* Each part has its own cells, and the totals of them all. */
static skm_status add_saved(void *state, skm_blob **parts, uint32_t count, uint64_t longest_key,
                            skm_error *error) {
    merging *self = state;
    skm_totals before = skm_sketch_totals(self->sketch);
    for (uint32_t i = 0; i < count; i++) {
        skm_sketch_set_totals(self->sketch, &before);
        SKM_TRY(add(self, &parts[i], longest_key, error));
    }
    return SKM_OK;
}

static skm_status join(void *state, skm_blob **outputs, uint32_t count, uint64_t longest_key, skm_writer to,
                       skm_error *error) {
    SKM_TRY(add_saved(state, outputs, count, longest_key, error));
    return finish(state, to, error);
}

const skm_partitioning skm_sketch_partitioning = {most_partitions, partition_memory, join, add_saved,
                                                  .makes_filter = false};
