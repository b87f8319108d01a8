/* Adding and removing keys. */
#include "core/sketch/ingest.h"

#include <float.h>
#include <math.h>

#include "core/sketch/cells/hash.h"
#include "core/sketch/kind_table.h"
#include "core/sketch/sketch.h"

/* Keys go through in runs: the cells of one run are fetched while the run before it is applied. */
enum { NEAR_RUN = 256, FAR_RUN = 16 };

skm_sharing skm_sharing_of(const skm_shape *shape) {
    const skm_cell_ops *ops = skm_ops_of(shape->kind)->cells;
    if (ops == NULL || shape->conservative) {
        return SKM_SHARE_ONE_OWNER;
    }
    if (!ops->order_matters && skm_shape_bytes(shape) <= SKM_COPY_BYTES_MAX) {
        return SKM_SHARE_COPIES;
    }
    return shape->layout == SKM_LAYOUT_BLOCKED ? SKM_SHARE_BY_BLOCK : SKM_SHARE_BY_CELL;
}

void skm_totals_add(skm_totals *totals, const skm_totals *more) {
    totals->total = skm_add_saturating(totals->total, more->total);
    totals->real_total = fmin(totals->real_total + more->real_total, DBL_MAX);
    totals->whole_keys |= more->whole_keys;
}

/* In the form that the cells take. */
static uint64_t weight_at(const skm_shape *shape, const skm_key_batch *batch, size_t i) {
    if (batch->real_weights != NULL) {
        return shape->real ? skm_bits_of(fabs(batch->real_weights[i])) : (uint64_t)batch->real_weights[i];
    }
    return shape->real ? skm_bits_of((double)batch->weights[i]) : batch->weights[i];
}

skm_status skm_weigh_batch(const skm_shape *shape, const skm_key_batch *batch, skm_totals *totals,
                           skm_error *error) {
    uint64_t whole = batch->weights == NULL && batch->real_weights == NULL ? batch->count : 0;
    double real = (double)whole;
    for (size_t i = 0, weighted = batch->count - whole; i < weighted; i++) {
        if (batch->real_weights != NULL) {
            SKM_TRY(skm_check_real_weight(shape, batch->real_weights[i], error));
        }
        uint64_t weight = weight_at(shape, batch, i);
        if (shape->real) {
            real += skm_real_of(weight);
        } else {
            whole = skm_add_saturating(whole, weight);
        }
    }
    skm_totals_add(totals, shape->real ? &(skm_totals){.real_total = real} : &(skm_totals){.total = whole});
    return SKM_OK;
}

skm_cell_updates skm_hash_batch(const skm_shape *shape, const skm_key_batch *batch, size_t first,
                                size_t count, uint64_t *hashes, uint64_t *weights) {
    skm_hash_keys(batch->keys + first, count, shape->seed, hashes);
    if (batch->weights == NULL && batch->real_weights == NULL) {
        return (skm_cell_updates){.hashes = hashes, .count = count};
    }
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        hashes[kept] = hashes[i];
        weights[kept] = weight_at(shape, batch, first + i);
        kept += weights[kept] != 0;
    }
    return (skm_cell_updates){.hashes = hashes, .weights = weights, .count = kept};
}

void skm_prefetch_keys(const skm_sketch *sketch, const uint64_t *hashes, size_t count) {
    const skm_grid grid = sketch->grid;
    for (size_t i = 0; sketch->grid.far && i < count; i++) {
        skm_grid_prefetch(&grid, hashes[i]);
    }
}

static void apply_run(skm_sketch *sketch, const skm_cell_updates *keys) {
    const skm_grid *grid = &sketch->grid;
    for (size_t i = 0; sketch->changed != NULL && i < keys->count; i++) {
        skm_walk walk = skm_walk_begin(grid, keys->hashes[i]);
        /* A block lies within one span. */
        for (uint32_t left = grid->blocks != 0 ? 1 : grid->hashes; left > 0; left--) {
            sketch->changed[skm_cell_word(grid, skm_walk_next(grid, &walk)) / SKM_SPAN_WORDS] = 1;
        }
    }
    if (sketch->kernels.add != NULL && (keys->weights == NULL || sketch->ops->cells->add == NULL)) {
        sketch->kernels.add(grid, keys->hashes, keys->count);
    } else {
        sketch->ops->cells->add(sketch, keys);
    }
}

static skm_cell_updates slice(const skm_cell_updates *all, size_t first, size_t most) {
    return (skm_cell_updates){all->hashes + first, all->weights != NULL ? all->weights + first : NULL,
                              skm_min(most, all->count - first), all->coins};
}

void skm_apply_keys(skm_sketch *sketch, const skm_cell_updates *keys) {
    skm_prefetch_keys(sketch, keys->hashes, skm_min(FAR_RUN, keys->count));
    for (size_t at = 0; at < keys->count;) {
        skm_cell_updates run = slice(keys, at, FAR_RUN);
        at += run.count;
        skm_prefetch_keys(sketch, keys->hashes + at, skm_min(FAR_RUN, keys->count - at));
        apply_run(sketch, &run);
    }
}

void skm_apply_cells(skm_sketch *sketch, const skm_cell_updates *cells) {
    const skm_grid grid = sketch->grid;
    for (size_t i = 0; i < cells->count; i++) {
        __builtin_prefetch(grid.words + skm_cell_word(&grid, cells->hashes[i]));
    }
    for (size_t i = 0; sketch->changed != NULL && i < cells->count; i++) {
        sketch->changed[skm_cell_word(&grid, cells->hashes[i]) / SKM_SPAN_WORDS] = 1;
    }
    sketch->ops->cells->add_cells(sketch, cells);
}

static void add_to_words(skm_sketch *sketch, const skm_key_batch *batch) {
    uint64_t hashes[2][NEAR_RUN];
    uint64_t weights[2][NEAR_RUN];
    size_t run = sketch->grid.far ? FAR_RUN : NEAR_RUN;
    skm_cell_updates fetched = {0};
    for (size_t at = 0, side = 0; at < batch->count; at += run, side ^= 1) {
        skm_cell_updates next = skm_hash_batch(&sketch->shape, batch, at, skm_min(run, batch->count - at),
                                               hashes[side], weights[side]);
        next.coins = &sketch->coins;
        skm_prefetch_keys(sketch, next.hashes, next.count);
        if (fetched.count != 0) {
            apply_run(sketch, &fetched);
        }
        fetched = next;
    }
    if (fetched.count != 0) {
        apply_run(sketch, &fetched);
    }
}

skm_status skm_sketch_add_batch(skm_sketch *sketch, const skm_key_batch *batch, skm_error *error) {
    SKM_TRY(skm_shape_check_add(&sketch->shape, error));
    skm_totals totals = sketch->totals;
    SKM_TRY(skm_weigh_batch(&sketch->shape, batch, &totals, error));
    if (sketch->ops->rows != NULL) {
        SKM_TRY(sketch->ops->rows->add(sketch, batch, error));
    } else {
        add_to_words(sketch, batch);
    }
    sketch->totals = totals;
    return SKM_OK;
}

skm_status skm_sketch_add_many(skm_sketch *sketch, const skm_key *keys, const uint64_t *weights, size_t count,
                               skm_error *error) {
    return skm_sketch_add_batch(sketch, &(skm_key_batch){.keys = keys, .weights = weights, .count = count},
                                error);
}

skm_status skm_sketch_add_real(skm_sketch *sketch, const skm_key *keys, const double *weights, size_t count,
                               skm_error *error) {
    return skm_sketch_add_batch(
        sketch, &(skm_key_batch){.keys = keys, .real_weights = weights, .count = count}, error);
}

/* Apart, so that the call to the kernel needs no stack frame. */
__attribute__((noinline)) static skm_status add_as_batch(skm_sketch *sketch, skm_key key, skm_error *error) {
    return skm_sketch_add_batch(sketch, &(skm_key_batch){.keys = &key, .count = 1}, error);
}

skm_status skm_sketch_add(skm_sketch *sketch, skm_key key, skm_error *error) {
    if (sketch->kernels.add_one == NULL || sketch->totals.total == UINT64_MAX) {
        return add_as_batch(sketch, key, error);
    }
    sketch->totals.total++;
    return sketch->kernels.add_one(&sketch->grid, key);
}

skm_status skm_sketch_remove(skm_sketch *sketch, const skm_key *keys, const uint64_t *weights, size_t count,
                             skm_error *error) {
    SKM_TRY(skm_shape_check_remove(&sketch->shape, error));
    const skm_cell_ops *ops = sketch->ops->cells;
    uint64_t total = sketch->totals.total;
    size_t done = 0;
    for (; done < count; done++) {
        uint64_t weight = weights != NULL ? weights[done] : 1;
        if (weight > total || !ops->remove(sketch, skm_hash_key(keys[done], sketch->shape.seed), weight)) {
            break;
        }
        total -= total != UINT64_MAX ? weight : 0;
    }
    if (done == count) {
        sketch->totals.total = total;
        return SKM_OK;
    }
    for (size_t i = 0; i < done; i++) {
        ops->restore(sketch, skm_hash_key(keys[i], sketch->shape.seed), weights != NULL ? weights[i] : 1);
    }
    return skm_fail(
        error, SKM_ERROR_MISMATCH,
        "key %zu of %zu would take a counter below zero: it was not added so often, and nothing was removed",
        done + 1, count);
}
