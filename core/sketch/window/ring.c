#include "core/sketch/window/ring.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

#include "core/sketch/cells/hash.h"
#include "core/sketch/describe.h"
#include "core/sketch/merge.h"

enum { RUN_WORDS = 1024 };

/* Four standard deviations of the fill of RUN_WORDS cells. */
#define FILL_MARGIN (1.0 / 16)

skm_status skm_ring_init(skm_ring *ring, const skm_shape *shape, uint64_t slot_count, skm_error *error) {
    *ring = (skm_ring){.shape = *shape, .slots = calloc(slot_count, sizeof *ring->slots)};
    if (ring->slots == NULL) {
        return skm_fail_memory(error);
    }
    ring->slot_count = slot_count;
    return skm_sketch_from_shape(shape, &ring->scratch, error);
}

void skm_ring_release(skm_ring *ring) {
    for (uint64_t i = 0; i < ring->slot_count; i++) {
        skm_sketch_destroy(&ring->slots[i].sketch);
    }
    free(ring->slots);
    skm_sketch_destroy(&ring->scratch);
    *ring = (skm_ring){0};
}

const skm_sketch *skm_ring_at(const skm_ring *ring, uint64_t step) {
    const skm_ring_slot *slot = skm_ring_slot_of(ring, step);
    return slot->step == step ? slot->sketch : NULL;
}

skm_status skm_ring_open(skm_ring *ring, uint64_t step, skm_sketch **evicted, skm_error *error) {
    *evicted = NULL;
    if (skm_ring_at(ring, step) != NULL) {
        return SKM_OK;
    }
    skm_sketch *empty = NULL;
    SKM_TRY(skm_sketch_from_shape(&ring->shape, &empty, error));
    skm_ring_slot *slot = skm_ring_slot_of(ring, step);
    *evicted = slot->sketch;
    *slot = (skm_ring_slot){step, empty};
    return SKM_OK;
}

/* The next step from *step on that has keys, or NULL. */
static const skm_sketch *next_step(const skm_ring *ring, skm_step_range *rest) {
    const skm_sketch *sketch = NULL;
    while (sketch == NULL && rest->first < rest->end) {
        sketch = skm_ring_at(ring, rest->first++);
    }
    return sketch;
}

skm_totals skm_ring_totals(const skm_ring *ring, skm_step_range range) {
    skm_totals sum = {0};
    for (const skm_sketch *step; (step = next_step(ring, &range)) != NULL;) {
        sum.total = skm_add_saturating(sum.total, step->totals.total);
        sum.real_total = fmin(sum.real_total + step->totals.real_total, DBL_MAX);
        sum.peaks |= step->totals.peaks;
        sum.whole_keys |= step->totals.whole_keys;
    }
    return sum;
}

skm_status skm_ring_merge(const skm_ring *ring, skm_step_range range, skm_sketch **out, skm_error *error) {
    *out = NULL;
    skm_status status = skm_sketch_from_shape(&ring->shape, out, error);
    for (const skm_sketch *step; status == SKM_OK && (step = next_step(ring, &range)) != NULL;) {
        status = skm_sketch_merge(*out, step, SKM_MERGE_DEFAULT, 1, error);
    }
    if (status != SKM_OK) {
        skm_sketch_destroy(out);
    }
    return status;
}

static int compare_indexes(const void *a, const void *b) {
    return (*(const uint64_t *)a > *(const uint64_t *)b) - (*(const uint64_t *)a < *(const uint64_t *)b);
}

/* The words that hold the keys' cells, ascending and each once. Returns how many. */
static size_t list_words(const skm_grid *grid, const skm_key *keys, size_t count, uint64_t *indexes) {
    size_t listed = 0;
    for (size_t i = 0; i < count; i++) {
        uint64_t hash = 0;
        skm_hash_keys(keys + i, 1, grid->seed, &hash);
        skm_walk walk = skm_walk_begin(grid, hash);
        for (uint32_t left = grid->hashes; left > 0; left--) {
            indexes[listed++] = skm_cell_word(grid, skm_walk_next(grid, &walk));
        }
    }
    qsort(indexes, listed, sizeof *indexes, compare_indexes);
    size_t kept = 0;
    for (size_t i = 0; i < listed; i++) {
        if (kept == 0 || indexes[kept - 1] != indexes[i]) {
            indexes[kept++] = indexes[i];
        }
    }
    return kept;
}

/* Gives the scratch sketch the range's totals, and up to RUN_WORDS of its words. The others are left stale.
 */
static skm_status merge_words(const skm_ring *ring, skm_step_range range, const uint64_t *indexes,
                              size_t count, skm_error *error) {
    skm_sketch *into = ring->scratch;
    uint64_t words[RUN_WORDS];
    into->totals = (skm_totals){0};
    into->rounding = 0;
    for (size_t i = 0; i < count; i++) {
        into->grid.words[indexes[i]] = 0;
    }
    for (const skm_sketch *step; (step = next_step(ring, &range)) != NULL;) {
        for (size_t i = 0; i < count; i++) {
            words[i] = step->grid.words[indexes[i]];
        }
        skm_merge merge;
        SKM_TRY(skm_merge_begin(&merge, into, &step->shape, &step->totals, SKM_MERGE_DEFAULT, 1, error));
        skm_merge_sparse(&merge, indexes, words, count);
        skm_merge_finish(&merge);
    }
    return SKM_OK;
}

static skm_answer add_bounds(const skm_ring *ring, skm_step_range range, skm_key key) {
    uint64_t lower = 0;
    uint64_t upper = 0;
    for (const skm_sketch *step; (step = next_step(ring, &range)) != NULL;) {
        skm_answer part = step->ops->rows->answer(step, key);
        lower = skm_add_saturating(lower, part.lower);
        upper = skm_add_saturating(upper, (part.flags & SKM_ANSWER_UPPER) != 0 ? part.upper : UINT64_MAX);
    }
    bool saturated = upper == UINT64_MAX;
    return (skm_answer){.value = lower,
                        .lower = lower,
                        .upper = saturated ? 0 : upper,
                        .flags = SKM_ANSWER_LOWER | (saturated ? SKM_ANSWER_SATURATED : SKM_ANSWER_UPPER)};
}

typedef struct ring_part {
    const skm_ring *ring;
    skm_step_range range;
} ring_part;

static skm_status query_rows(const void *context, const skm_question *question, skm_answer *answers,
                             skm_error *error) {
    (void)error;
    const ring_part *part = context;
    for (size_t i = 0; i < question->count; i++) {
        answers[i] = add_bounds(part->ring, part->range, question->keys[i]);
    }
    return SKM_OK;
}

static skm_status query_cells(const void *context, const skm_question *question, skm_answer *answers,
                              skm_error *error) {
    const ring_part *part = context;
    const size_t most = RUN_WORDS / part->ring->shape.hashes;
    for (size_t at = 0; at < question->count; at += most) {
        const skm_key *keys = question->keys + at;
        size_t run = skm_min(most, question->count - at);
        uint64_t indexes[RUN_WORDS];
        const size_t listed = list_words(&part->ring->scratch->grid, keys, run, indexes);
        SKM_TRY(merge_words(part->ring, part->range, indexes, listed, error));
        SKM_TRY(skm_sketch_query(part->ring->scratch, keys, run, question->estimator, answers + at, error));
    }
    return SKM_OK;
}

skm_status skm_ring_ask(const skm_ring *ring, skm_step_range range, const skm_question *question,
                        skm_answer *answers, skm_error *error) {
    SKM_TRY(skm_shape_check_query(&ring->shape, question->estimator, error));
    ring->scratch->totals = skm_ring_totals(ring, range);
    const skm_answerer answerer = {skm_shape_words(&ring->shape) != 0 ? query_cells : query_rows,
                                   &(ring_part){ring, range}, skm_sketch_asked_keys(ring->scratch)};
    return skm_answerer_ask(&answerer, question, answers, error);
}

bool skm_ring_is_clearly_sound(const skm_ring *ring, skm_step_range range) {
    const uint64_t words = skm_shape_words(&ring->shape);
    uint64_t indexes[RUN_WORDS];
    for (size_t i = 0; i < RUN_WORDS; i++) {
        indexes[i] = i;
    }
    if (words <= RUN_WORDS || merge_words(ring, range, indexes, RUN_WORDS, NULL) != SKM_OK) {
        return false;
    }
    skm_cell_stats worst = {0};
    skm_cell_stats_add_words(ring->scratch, 0, RUN_WORDS, &worst);
    const double cells = (double)ring->shape.cells;
    worst.used = (uint64_t)fmin((double)worst.used * (double)words / RUN_WORDS + FILL_MARGIN * cells, cells);
    worst.block_rates = (double)ring->scratch->grid.blocks;
    skm_description description;
    skm_describe_sketch(ring->scratch, &worst, &description);
    return description.warning[0] == '\0';
}
