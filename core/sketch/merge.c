#include "core/sketch/merge.h"

#include <float.h>

#include "core/base/random.h"
#include "core/sketch/linear.h"

/* A total, as the linear functions take it. */
static uint64_t total_bits(const skm_merge *merge, const skm_totals *totals) {
    return merge->into->shape.real ? skm_bits_of(totals->real_total) : totals->total;
}

static uint64_t total_limit(const skm_merge *merge) {
    return merge->into->shape.real ? skm_bits_of(DBL_MAX) : UINT64_MAX;
}

static skm_status fail_underflow(skm_error *error) {
    return skm_fail(error, SKM_ERROR_MISMATCH,
                    "a counter would go below zero: what is taken away is not part of what was added");
}

skm_status skm_merge_begin(skm_merge *merge, skm_sketch *into, const skm_shape *from_shape,
                           const skm_totals *from_totals, skm_merge_op op, double weight, skm_error *error) {
    SKM_TRY(skm_shape_match(&into->shape, from_shape, error));
    SKM_TRY(skm_shape_check_merge(&into->shape, &op, weight, error));
    /* The totals grow with each merge, so each has fresh coins, and a replay has the same. */
    uint64_t state = into->totals.total ^ into->shape.seed;
    state = skm_random_next(&state) + from_totals->total;
    *merge = (skm_merge){
        .into = into,
        .op = op,
        .weight = weight,
        .rounding = skm_linear_rounding(into),
        .coins = skm_random_next(&state),
        .totals = *from_totals,
        .capacity = from_shape->capacity,
        .fp = from_shape->fp,
    };
    if (op == SKM_MERGE_SUBTRACT &&
        skm_linear_too_small(merge, total_bits(merge, &into->totals), total_bits(merge, from_totals),
                             total_limit(merge))) {
        return fail_underflow(error);
    }
    return SKM_OK;
}

bool skm_merge_needs_check(const skm_merge *merge) {
    return merge->op == SKM_MERGE_SUBTRACT;
}

skm_status skm_merge_check(const skm_merge *merge, uint64_t first, const uint64_t *words, size_t count,
                           skm_error *error) {
    bool refused =
        skm_merge_needs_check(merge) && merge->into->ops->cells->underflows(merge, first, words, count);
    return refused ? fail_underflow(error) : SKM_OK;
}

/* Merges zeros up to `end`, which changes something only in an intersection. */
static void pass_gap(skm_merge *merge, uint64_t end) {
    if (merge->op == SKM_MERGE_INTERSECT && end > merge->next) {
        memset(merge->into->grid.words + merge->next, 0, (end - merge->next) * sizeof(uint64_t));
    }
}

void skm_merge_words(skm_merge *merge, uint64_t first, const uint64_t *words, size_t count) {
    pass_gap(merge, first);
    skm_mark_changed(merge->into, first, count);
    merge->into->ops->cells->merge(merge, first, words, count);
    merge->next = first + count;
}

skm_status skm_merge_check_sparse(const skm_merge *merge, const uint64_t *indexes, const uint64_t *words,
                                  size_t count, skm_error *error) {
    for (size_t i = 0; i < count; i++) {
        SKM_TRY(skm_merge_check(merge, indexes[i], words + i, 1, error));
    }
    return SKM_OK;
}

void skm_merge_sparse(skm_merge *merge, const uint64_t *indexes, const uint64_t *words, size_t count) {
    enum { AHEAD = 8 };
    for (size_t i = 0; i < count; i++) {
        __builtin_prefetch(merge->into->grid.words + indexes[skm_min(i + AHEAD, count - 1)]);
        skm_merge_words(merge, indexes[i], words + i, 1);
    }
}

void skm_merge_finish(skm_merge *merge) {
    skm_sketch *into = merge->into;
    pass_gap(merge, into->word_count);
    uint64_t ours = total_bits(merge, &into->totals);
    uint64_t theirs = total_bits(merge, &merge->totals);
    uint64_t total = merge->op == SKM_MERGE_INTERSECT
                         ? skm_min(ours, theirs)
                         : skm_linear_combine(merge, ours, theirs, total_limit(merge));
    if (into->shape.real) {
        into->totals.real_total = skm_real_of(total);
        into->rounding = merge->rounding;
    } else {
        into->totals.total = total;
    }
    into->totals.peaks |=
        merge->totals.peaks || (merge->op == SKM_MERGE_UNION && into->ops->merges[0] != SKM_MERGE_UNION);
    into->totals.whole_keys |= merge->totals.whole_keys;
    /* Equal sizes can come from different wishes. Keep one by a rule that ignores the order. */
    if (merge->capacity > into->shape.capacity ||
        (merge->capacity == into->shape.capacity && merge->fp > into->shape.fp)) {
        into->shape.capacity = merge->capacity;
        into->shape.fp = merge->fp;
    }
}

skm_status skm_sketch_merge(skm_sketch *into, const skm_sketch *from, skm_merge_op op, double weight,
                            skm_error *error) {
    skm_merge merge;
    SKM_TRY(skm_merge_begin(&merge, into, &from->shape, &from->totals, op, weight, error));
    if (into->ops->rows != NULL) {
        SKM_TRY(into->ops->rows->merge(into, from, error));
    }
    for (uint64_t at = 0, count;
         skm_merge_needs_check(&merge) && (count = skm_sketch_next_span(from, &at)) != 0; at += count) {
        SKM_TRY(skm_merge_check(&merge, at, from->grid.words + at, count, error));
    }
    for (uint64_t at = 0, count; (count = skm_sketch_next_span(from, &at)) != 0; at += count) {
        skm_merge_words(&merge, at, from->grid.words + at, count);
    }
    skm_merge_finish(&merge);
    return SKM_OK;
}

skm_status skm_sketch_dot(const skm_sketch *a, const skm_sketch *b, skm_product *product, skm_error *error) {
    SKM_TRY(skm_check_linear(&a->shape, "dot", error));
    SKM_TRY(skm_check_linear(&b->shape, "dot", error));
    SKM_TRY(skm_shape_match(&a->shape, &b->shape, error));
    a->ops->cells->dot(a, b, product);
    return SKM_OK;
}
