#include "core/count/sieve.h"

#include <stdlib.h>

#include "coordinator/reduce/reducer.h"
#include "core/count/filter.h"

typedef struct summing {
    skm_sieve_shape shape;
    skm_sieve *sieve;
    skm_filter *joined;
} summing;

static skm_sieve_shape shape_of(const skm_reducer_setup *setup, skm_partition partition) {
    skm_range range = skm_sieve_range(setup->sieve_words, partition);
    return (skm_sieve_shape){setup->spec->threshold, range.end - range.first};
}

static skm_status open_sieve(const skm_reducer_setup *setup, void **state, skm_error *error) {
    summing *self = *state = calloc(1, sizeof *self);
    if (self == NULL) {
        return skm_fail_memory(error);
    }
    self->shape = shape_of(setup, setup->partition);
    return skm_sieve_new(self->shape, &self->sieve, error);
}

static skm_status add(void *state, skm_blob **part, uint64_t longest_key, skm_error *error) {
    (void)longest_key;
    return skm_sieve_merge(((summing *)state)->sieve, SKM_UNDIVIDED, skm_blob_consumer(*part), error);
}

static skm_status finish(void *state, skm_writer to, skm_error *error) {
    return skm_sieve_save_filter(((summing *)state)->sieve, to, error);
}

static skm_status save(void *state, skm_writer to, skm_error *error) {
    return skm_sieve_save(((summing *)state)->sieve, SKM_UNDIVIDED, to, error);
}

static void destroy(void *state) {
    summing *self = state;
    skm_sieve_destroy(&self->sieve);
    skm_filter_destroy(&self->joined);
    free(self);
}

const skm_reducer skm_sieve_reducer = {open_sieve, add, finish, destroy, save};

static uint64_t most_partitions(const skm_reducer_setup *setup) {
    return setup->sieve_words / SKM_SIEVE_GRANULE;
}

static uint64_t partition_memory(const skm_reducer_setup *setup, uint32_t partitions) {
    return skm_sieve_bytes(shape_of(setup, (skm_partition){partitions - 1, partitions}));
}

static skm_status join(void *state, skm_blob **outputs, uint32_t count, uint64_t longest_key, skm_writer to,
                       skm_error *error) {
    (void)longest_key;
    summing *self = state;
    skm_sieve_destroy(&self->sieve);
    SKM_TRY(skm_filter_new(self->shape, &self->joined, error));
    for (uint32_t i = 0; i < count; i++) {
        skm_reader from = skm_blob_consumer(outputs[i]);
        SKM_TRY(skm_filter_read(self->joined, (skm_partition){i, count}, outputs[i] != NULL ? &from : NULL,
                                error));
    }
    return skm_filter_save(self->joined, to, error);
}

static skm_status add_saved(void *state, skm_blob **parts, uint32_t count, uint64_t longest_key,
                            skm_error *error) {
    (void)longest_key;
    for (uint32_t i = 0; i < count; i++) {
        SKM_TRY(skm_sieve_merge(((summing *)state)->sieve, (skm_partition){i, count},
                                skm_blob_consumer(parts[i]), error));
    }
    return SKM_OK;
}

const skm_partitioning skm_sieve_partitioning = {most_partitions, partition_memory, join, add_saved,
                                                 .makes_filter = true};
