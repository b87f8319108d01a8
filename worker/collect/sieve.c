/* The first pass of `threshold`. */
#include "core/count/sieve.h"

#include <stdlib.h>

#include "worker/collect/collector.h"

typedef struct sieving {
    skm_channel *channel;
    skm_sieve *sieve;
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
    return skm_sieve_new(shape_of(setup->round), &self->sieve, error);
}

static void destroy(void *state) {
    sieving *self = state;
    skm_sieve_destroy(&self->sieve);
    free(self);
}

static skm_status take_hashed(void *state, uint32_t thread, const skm_hashed *batch, skm_error *error) {
    (void)thread, (void)error;
    skm_sieve_add(((sieving *)state)->sieve, batch);
    return SKM_OK;
}

static skm_lookups lookups(const void *state) {
    return skm_sieve_lookups(((const sieving *)state)->sieve);
}

static skm_status write_sieve(void *sieve, skm_writer to, skm_error *error) {
    return skm_sieve_save(sieve, to, error);
}

static skm_status write_filter(void *sieve, skm_writer to, skm_error *error) {
    return skm_sieve_save_filter(sieve, to, error);
}

static skm_status ship(void *state, Skm__Commit *commit, skm_error *error) {
    sieving *self = state;
    commit->is_result = self->channel->whole;
    return skm_channel_ship(self->channel, SKM_STEADY, commit->is_result ? write_filter : write_sieve,
                            self->sieve, error);
}

static void clear(void *state) {
    skm_sieve_clear(((sieving *)state)->sieve);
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
