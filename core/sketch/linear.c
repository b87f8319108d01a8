#include "core/sketch/linear.h"

#include <float.h>
#include <math.h>

/* The same weights, summed in another order, can differ by about this share. */
#define ROUNDING 1e-9
/* A small weight that shared a cell with a large one has lost its low digits, and subtracting the large one
 * does not bring them back. No cell is above the total, so this share of it is at least 45 last places. */
#define ROUNDING_OF_TOTAL 1e-14

double skm_linear_rounding(const skm_sketch *sketch) {
    double total = skm_total_saturated(sketch) ? 0 : sketch->totals.real_total;
    return fmax(sketch->rounding, total * ROUNDING_OF_TOTAL);
}

/* weight * theirs, saturating. */
static uint64_t weighed(const skm_merge *merge, uint64_t theirs, uint64_t limit) {
    if (merge->into->shape.real) {
        /* A saturated cell stands for "any higher", and so does any share of it. */
        bool stays = theirs == limit && merge->weight > 0;
        return stays ? limit : skm_bits_of(fmin(fabs(skm_real_of(theirs) * merge->weight), DBL_MAX));
    }
    __uint128_t product = (__uint128_t)theirs * (uint64_t)merge->weight;
    return product < limit ? (uint64_t)product : limit;
}

uint64_t skm_linear_combine(const skm_merge *merge, uint64_t ours, uint64_t theirs, uint64_t limit) {
    if (ours == limit) {
        return limit;
    }
    theirs = weighed(merge, theirs, limit);
    if (merge->op != SKM_MERGE_SUBTRACT) {
        return merge->into->shape.real ? skm_bits_of(fmin(skm_real_of(ours) + skm_real_of(theirs), DBL_MAX))
                                       : ours + skm_min(theirs, limit - ours);
    }
    if (theirs >= ours) {
        return 0;
    }
    return merge->into->shape.real ? skm_bits_of(skm_real_of(ours) - skm_real_of(theirs)) : ours - theirs;
}

bool skm_linear_too_small(const skm_merge *merge, uint64_t ours, uint64_t theirs, uint64_t limit) {
    theirs = weighed(merge, theirs, limit);
    return merge->into->shape.real
               ? skm_real_of(ours) + merge->rounding < skm_real_of(theirs) * (1 - ROUNDING)
               : ours < theirs;
}

static bool is_plain(const skm_merge *merge) {
    return merge->weight == 1 && !merge->into->shape.real;
}

void skm_linear_merge(const skm_merge *merge, uint64_t first, const uint64_t *words, size_t count) {
    if (is_plain(merge)) {
        skm_merge_cells(merge, first, words, count);
        return;
    }
    const skm_grid *grid = &merge->into->grid;
    for (size_t i = 0; i < count; i++) {
        uint64_t ours = grid->words[first + i];
        uint64_t merged = 0;
        for (uint32_t shift = 0; shift < 64; shift += grid->cell_bits) {
            merged |= skm_linear_combine(merge, ours >> shift & grid->mask, words[i] >> shift & grid->mask,
                                         grid->limit)
                      << shift;
        }
        grid->words[first + i] = merged;
    }
}

bool skm_linear_underflows(const skm_merge *merge, uint64_t first, const uint64_t *words, size_t count) {
    if (is_plain(merge)) {
        return skm_cells_underflow(merge, first, words, count);
    }
    const skm_grid *grid = &merge->into->grid;
    for (size_t i = 0; i < count; i++) {
        for (uint32_t shift = 0; shift < 64; shift += grid->cell_bits) {
            if (skm_linear_too_small(merge, grid->words[first + i] >> shift & grid->mask,
                                     words[i] >> shift & grid->mask, grid->limit)) {
                return true;
            }
        }
    }
    return false;
}

static skm_product row_product(const skm_sketch *a, const skm_sketch *b, uint32_t row) {
    const skm_grid *grid = &a->grid;
    skm_product product = {.is_real = a->shape.real};
    __uint128_t sum = 0;
    for (uint64_t cell = row * grid->range; cell < (row + 1) * grid->range; cell++) {
        uint64_t x = skm_cell_get(grid, cell);
        uint64_t y = skm_cell_get(&b->grid, cell);
        product.saturated |= skm_max(x, y) == grid->limit && skm_min(x, y) != 0;
        if (product.is_real) {
            product.real += skm_real_of(x) * skm_real_of(y);
        } else if (__builtin_add_overflow(sum, (__uint128_t)x * y, &sum)) {
            sum = ~(__uint128_t)0;
            product.saturated = true;
        }
    }
    product.high = (uint64_t)(sum >> 64);
    product.low = (uint64_t)sum;
    product.saturated |= product.real > DBL_MAX;
    product.real = product.is_real ? fmin(product.real, DBL_MAX) : (double)sum;
    return product;
}

/* A saturated row may be too low, so any row that is not comes first. */
static bool is_better(const skm_product *a, const skm_product *b) {
    if (a->saturated != b->saturated) {
        return b->saturated;
    }
    return a->is_real ? a->real < b->real : a->high != b->high ? a->high < b->high : a->low < b->low;
}

void skm_linear_dot(const skm_sketch *a, const skm_sketch *b, skm_product *product) {
    *product = row_product(a, b, 0);
    for (uint32_t row = 1; row < a->grid.hashes; row++) {
        skm_product next = row_product(a, b, row);
        if (is_better(&next, product)) {
            *product = next;
        }
    }
}
