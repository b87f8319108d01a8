/* A key throws k balls at m cells. An absent key's balls land on j different cells, and it is a false
 * positive if earlier throws covered those j. Both chances come from recurrences with no subtraction of
 * near-equal terms, so they keep their precision down to the smallest rates. */
#include "core/sketch/kinds/rates.h"

#include <math.h>

#include "core/base/bytes.h"

enum {
    EXACT_THROWS = 4096,  /* up to here a classic filter gets the exact rate, and then a close upper bound */
    FORMULA_KEYS = 32768, /* from here on the usual formula is within 0.1% of that bound */
    HOPELESS_LOAD = 20    /* throws for each cell at which a filter passes everything */
};

typedef struct throws {
    uint32_t hashes;
    double share;                       /* 1 / m */
    double lands[SKM_HASHES_MAX + 1];   /* the chance that one key has j different cells */
    double covered[SKM_HASHES_MAX + 1]; /* the chance that j given cells are all in use */
} throws;

static void throws_begin(throws *state, uint64_t cells, uint32_t hashes) {
    *state = (throws){.hashes = hashes, .share = 1 / (double)cells, .lands = {1}, .covered = {1}};
    for (uint32_t ball = 0; ball < hashes; ball++) {
        for (uint64_t j = skm_min(ball + 1, cells); j > 0; j--) {
            state->lands[j] =
                (state->lands[j] * (double)j + state->lands[j - 1] * (double)(cells - j + 1)) * state->share;
        }
        state->lands[0] = 0;
    }
}

static void throws_add_key(throws *state) {
    for (uint32_t ball = 0; ball < state->hashes; ball++) {
        for (uint32_t j = state->hashes; j > 0; j--) {
            double hit = j * state->share < 1 ? j * state->share : 1;
            state->covered[j] = hit * state->covered[j - 1] + (1 - hit) * state->covered[j];
        }
    }
}

static double throws_rate(const throws *state) {
    double rate = 0;
    for (uint32_t j = 1; j <= state->hashes; j++) {
        rate += state->lands[j] * state->covered[j];
    }
    return rate;
}

static double classic_rate(const skm_shape *shape, uint64_t keys) {
    if (keys >= FORMULA_KEYS) {
        return pow(-expm1(-(double)keys * shape->hashes / (double)shape->cells), shape->hashes);
    }
    throws state;
    throws_begin(&state, shape->cells, shape->hashes);
    if (keys * shape->hashes <= EXACT_THROWS) {
        for (uint64_t i = 0; i < keys; i++) {
            throws_add_key(&state);
        }
    } else {
        /* One cell in use makes another less likely to be, so treating them as independent errs high. */
        double fill = skm_bloom_fill(shape, (double)keys);
        for (uint32_t j = 1; j <= shape->hashes; j++) {
            state.covered[j] = state.covered[j - 1] * fill;
        }
    }
    return throws_rate(&state);
}

/* A block is a tiny classic filter that holds a binomial number of the keys. */
static double blocked_rate(const skm_shape *shape, uint64_t keys) {
    uint64_t block_cells = skm_block_cells(shape);
    uint64_t blocks = shape->cells / block_cells;
    double mean = (double)keys / (double)blocks;
    if (mean * shape->hashes > HOPELESS_LOAD * (double)block_cells) {
        return 1;
    }
    throws state;
    throws_begin(&state, block_cells, shape->hashes);
    double log_chance = blocks == 1 ? 0 : (double)keys * log1p(-1 / (double)blocks);
    double rate = 0;
    for (uint64_t held = 1; held <= keys; held++) {
        throws_add_key(&state);
        if (blocks == 1) {
            rate = throws_rate(&state);
            continue;
        }
        log_chance += log((double)(keys - held + 1) / ((double)held * (double)(blocks - 1)));
        double chance = exp(log_chance);
        rate += chance * throws_rate(&state);
        if ((double)held > mean && chance < rate * 1e-9) {
            break;
        }
    }
    return rate;
}

double skm_bloom_rate(const skm_shape *shape, uint64_t keys) {
    double rate = shape->layout == SKM_LAYOUT_CLASSIC ? classic_rate(shape, keys)
                  : shape->layout == SKM_LAYOUT_BLOCKED
                      ? blocked_rate(shape, keys)
                      : pow(skm_bloom_fill(shape, (double)keys), shape->hashes);
    return fmin(1, rate + (double)keys * 0x1p-64);
}

/* The logarithm of the chance that one key leaves a given cell alone. */
static double log_miss(const skm_shape *shape) {
    double cells = (double)shape->cells;
    if (shape->layout == SKM_LAYOUT_CLASSIC) {
        return shape->hashes * log1p(-1 / cells);
    }
    if (shape->layout == SKM_LAYOUT_BANDED) {
        return log1p(-(double)shape->hashes / cells);
    }
    double block_cells = skm_block_cells(shape);
    return log1p(expm1(shape->hashes * log1p(-1 / block_cells)) * block_cells / cells);
}

double skm_bloom_fill(const skm_shape *shape, double keys) {
    return keys > 0 ? -expm1(keys * log_miss(shape)) : 0;
}

double skm_bloom_keys(const skm_shape *shape, double fill) {
    return fill < 1 ? log1p(-fill) / log_miss(shape) : INFINITY;
}

static bool meets(skm_shape *shape, uint64_t grains) {
    shape->cells = grains * skm_bloom_granule(shape);
    return skm_bloom_rate(shape, shape->capacity) <= shape->fp;
}

/* The fewest cells, up to `most`, that meet the rate with shape->hashes; 0 if there are none. */
static uint64_t fewest_cells(skm_shape shape, uint64_t most) {
    uint64_t too_few = 0;
    uint64_t enough = most / skm_bloom_granule(&shape);
    if (enough == 0 || !meets(&shape, enough)) {
        return 0;
    }
    while (enough - too_few > 1) {
        uint64_t middle = too_few + (enough - too_few) / 2;
        *(meets(&shape, middle) ? &enough : &too_few) = middle;
    }
    return enough * skm_bloom_granule(&shape);
}

bool skm_bloom_find_size(skm_shape *shape) {
    skm_shape trial = *shape;
    shape->cells = SKM_BODY_BITS_MAX / shape->cell_bits;
    shape->hashes = 0;
    /* More hashes than log2(1/p), rounded up, never help. Of equal sizes, fewer hashes are faster. */
    for (trial.hashes = (uint32_t)fmin(SKM_HASHES_MAX, ceil(-log2(shape->fp))); trial.hashes > 0;
         trial.hashes--) {
        uint64_t cells = fewest_cells(trial, shape->cells);
        if (cells != 0) {
            shape->cells = cells;
            shape->hashes = trial.hashes;
        }
    }
    return shape->hashes != 0;
}
