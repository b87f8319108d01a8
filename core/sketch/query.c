/* Asking about keys. */
#include "core/sketch/cells/hash.h"
#include "core/sketch/checks.h"
#include "core/sketch/ingest.h"

enum { RUN = 32 };

static void answer_keys(const skm_sketch *sketch, const skm_key *keys, size_t count, skm_estimator estimator,
                        skm_answer *answers) {
    if (sketch->ops->rows != NULL) {
        for (size_t i = 0; i < count; i++) {
            answers[i] = sketch->ops->rows->answer(sketch, keys[i]);
        }
        return;
    }
    for (size_t at = 0; at < count; at += RUN) {
        uint64_t hashes[RUN];
        size_t run = skm_min(RUN, count - at);
        skm_hash_keys(keys + at, run, sketch->shape.seed, hashes);
        skm_prefetch_keys(sketch, hashes, run);
        for (size_t i = 0; i < run; i++) {
            answers[at + i] = sketch->ops->cells->answer(sketch, hashes[i], estimator);
        }
    }
}

skm_status skm_sketch_query(const skm_sketch *sketch, const skm_key *keys, size_t count,
                            skm_estimator estimator, skm_answer *answers, skm_error *error) {
    SKM_TRY(skm_shape_check_query(&sketch->shape, estimator, error));
    const skm_row_ops *rows = sketch->ops->rows;
    SKM_TRY(rows != NULL && rows->fetch != NULL ? rows->fetch(sketch, keys, count, error) : SKM_OK);
    answer_keys(sketch, keys, count, estimator, answers);
    return SKM_OK;
}

static void find_keys(const skm_sketch *sketch, const skm_key *keys, size_t count, bool *present) {
    for (size_t at = 0; at < count; at += SKM_FIND_RUN) {
        uint64_t hashes[SKM_FIND_RUN];
        size_t run = skm_min(SKM_FIND_RUN, count - at);
        skm_hash_keys(keys + at, run, sketch->shape.seed, hashes);
        sketch->kernels.find_hashes(&sketch->grid, hashes, run, present + at);
    }
}

void skm_sketch_contains_many(const skm_sketch *sketch, const skm_key *keys, size_t count, bool *present) {
    if (sketch->kernels.find_hashes != NULL) {
        find_keys(sketch, keys, count, present);
        return;
    }
    for (size_t at = 0; at < count; at += RUN) {
        skm_answer answers[RUN];
        size_t run = skm_min(RUN, count - at);
        bool answered = skm_sketch_query(sketch, keys + at, run, SKM_ESTIMATOR_MIN, answers, NULL) == SKM_OK;
        for (size_t i = 0; i < run; i++) {
            present[at + i] = answered && (answers[i].value != 0 || answers[i].real_value != 0);
        }
    }
}

/* Apart, so that a call to the kernel needs no stack frame. */
__attribute__((noinline)) static bool contains_as_batch(const skm_sketch *sketch, skm_key key) {
    bool present = false;
    skm_sketch_contains_many(sketch, &key, 1, &present);
    return present;
}

bool skm_sketch_contains(const skm_sketch *sketch, skm_key key) {
    return sketch->kernels.contains != NULL ? sketch->kernels.contains(&sketch->grid, key)
                                            : contains_as_batch(sketch, key);
}
