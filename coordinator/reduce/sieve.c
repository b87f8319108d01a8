#include "core/count/sieve.h"

#include "coordinator/reduce/reducer.h"

static skm_status open_sieve(const skm_reducer_setup *setup, void **state, skm_error *error) {
    skm_sieve *sieve = NULL;
    SKM_TRY(skm_sieve_new((skm_sieve_shape){setup->spec->threshold, setup->sieve_words}, &sieve, error));
    *state = sieve;
    return SKM_OK;
}

static skm_status add(void *state, skm_blob **part, uint64_t longest_key, skm_error *error) {
    (void)longest_key;
    return skm_sieve_merge(state, skm_blob_consumer(*part), error);
}

static skm_status finish(void *state, skm_writer to, skm_error *error) {
    return skm_sieve_save_filter(state, to, error);
}

static void destroy(void *state) {
    skm_sieve *sieve = state;
    skm_sieve_destroy(&sieve);
}

const skm_reducer skm_sieve_reducer = {open_sieve, add, finish, destroy};
