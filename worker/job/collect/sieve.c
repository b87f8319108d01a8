/* The first pass of `threshold`. */
#include "core/count/sieve.h"

#include <stdlib.h>

#include "core/count/max_hashes.h"
#include "worker/job/collect/collector.h"

typedef struct sieving {
    skm_channel *channel;
    skm_sieve *sieve;
    bool counts_distinct; /* where the sample saw only the heads of files, or the sieve is short of room */
    skm_max_hashes seen;
} sieving;

static skm_sieve_shape shape_of(const Skm__Round *round) {
    return (skm_sieve_shape){round->spec->threshold, round->sieve_words};
}

static skm_status fixed_bytes(const Skm__Round *round, uint64_t *bytes, skm_error *error) {
    (void)error;
    *bytes = skm_sieve_bytes(shape_of(round));
    return SKM_OK;
}

static skm_status open_sieve(const skm_collector_setup *setup, void **state, skm_error *error) {
    sieving *self = *state = calloc(1, sizeof *self);
    if (self == NULL) {
        return skm_fail_memory(error);
    }
    self->channel = setup->channel;
    self->counts_distinct = setup->round->decoder_bytes != 0 || setup->round->counts_distinct;
    return skm_sieve_new(shape_of(setup->round), &self->sieve, error);
}

static void destroy(void *state) {
    sieving *self = state;
    skm_sieve_destroy(&self->sieve);
    free(self);
}

static skm_status take_hashed(void *state, uint32_t thread, const skm_hashed_keys *batch, skm_error *error) {
    (void)thread, (void)error;
    sieving *self = state;
    if (self->counts_distinct) {
        skm_max_hashes_add(&self->seen, batch->hashes, batch->count);
    }
    skm_sieve_add(self->sieve, batch);
    return SKM_OK;
}

static skm_lookups lookups(const void *state) {
    return skm_sieve_lookups(((const sieving *)state)->sieve);
}

static skm_status write_sieve(void *sieve, skm_partition partition, skm_writer to, skm_error *error) {
    return skm_sieve_save(sieve, partition, to, error);
}

static skm_status write_filter(void *sieve, skm_writer to, skm_error *error) {
    return skm_sieve_save_filter(sieve, to, error);
}

static skm_status ship(void *state, Skm__Commit *commit, skm_error *error) {
    sieving *self = state;
    commit->n_greatest_hashes = self->counts_distinct ? SKM_MAX_HASHES_BUCKETS : 0;
    commit->greatest_hashes = self->seen.buckets;
    commit->is_result = self->channel->whole;
    return commit->is_result ? skm_channel_ship(self->channel, SKM_STEADY, write_filter, self->sieve, error)
                             : skm_channel_ship_partitions(self->channel, write_sieve, self->sieve, error);
}

static void clear(void *state) {
    sieving *self = state;
    skm_sieve_clear(self->sieve);
    self->seen = (skm_max_hashes){0};
}

const skm_collector skm_sieve_collector = {
    .fixed_bytes = fixed_bytes,
    .open = open_sieve,
    .destroy = destroy,
    .take_hashed = take_hashed,
    .lookups = lookups,
    .ship = ship,
    .clear = clear,
};
