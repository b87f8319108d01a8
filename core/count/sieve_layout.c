#include "core/count/sieve_layout.h"

#include <math.h>

#include "core/base/pages.h"
#include "core/base/random.h"

/* Past these sizes, a larger sieve costs more memory than the rare keys that it would keep out. */
#define BYTES_PER_DISTINCT_KEY 1.2
#define CELLS_PER_POSSIBLE_FREQUENT_KEY 8.0

static uint32_t cell_bits_for(uint64_t threshold) {
    uint32_t bits = 2;
    while (bits < 64 && threshold >> bits != 0) {
        bits *= 2;
    }
    return bits;
}

double skm_sieve_bytes_wanted(uint64_t threshold, uint64_t keys, uint64_t distinct) {
    double cell_bytes = cell_bits_for(threshold) / 8.0;
    double by_distinct = (double)distinct * BYTES_PER_DISTINCT_KEY * fmax(1, cell_bytes);
    double by_total = (double)keys / (double)threshold * CELLS_PER_POSSIBLE_FREQUENT_KEY * cell_bytes;
    return threshold < 4 ? by_distinct : fmin(by_distinct, by_total);
}

skm_sieve_shape skm_sieve_shape_for(uint64_t threshold, uint64_t keys, uint64_t distinct,
                                    uint64_t most_bytes) {
    double bytes = fmax(skm_sieve_bytes_wanted(threshold, keys, distinct), 64.0 * SKM_KIB);
    /* Whole huge pages, since a few hundred small ones take longer to fault in than one of those. */
    bytes = bytes < SKM_HUGE_PAGE / 8.0 ? bytes : ceil(bytes / SKM_HUGE_PAGE) * SKM_HUGE_PAGE;
    uint64_t words = (uint64_t)fmin(fmin(bytes, (double)most_bytes) / 8, (double)SKM_SIEVE_WORDS_MAX);
    return (skm_sieve_shape){threshold, skm_max(words / SKM_SIEVE_GRANULE, 1) * SKM_SIEVE_GRANULE};
}

uint64_t skm_sieve_bytes(skm_sieve_shape shape) {
    return shape.words * sizeof(uint64_t);
}

uint64_t skm_filter_bytes(skm_sieve_shape shape) {
    return skm_sieve_bytes(shape) / cell_bits_for(shape.threshold);
}

static skm_sieve_pattern draw_pattern(const skm_sieve_layout *layout, uint64_t *random) {
    uint32_t picks = layout->word_cells >= 16 ? SKM_SIEVE_PICKS : layout->word_cells >= 4 ? 2 : 1;
    skm_sieve_pattern pattern = {0};
    uint32_t cell = 0;
    for (uint32_t pick = 0; pick < SKM_SIEVE_PICKS; pick++) {
        while (pick < picks && (pattern.bits >> (cell = skm_random_below(random, layout->word_cells)) & 1)) {
        }
        pattern.bits |= 1U << cell;
        pattern.shifts[pick] = (uint8_t)(cell * layout->cell_bits);
        pattern.cells |= layout->full_cell << pattern.shifts[pick];
    }
    return pattern;
}

skm_status skm_sieve_layout_init(skm_sieve_layout *layout, skm_sieve_shape shape, skm_error *error) {
    if (shape.threshold < 2 || shape.words == 0 || shape.words > SKM_SIEVE_WORDS_MAX ||
        shape.words % SKM_SIEVE_GRANULE != 0) {
        return skm_fail(error, SKM_ERROR_DATA, "the job's sieve has an impossible size");
    }
    layout->shape = shape;
    layout->cell_bits = cell_bits_for(shape.threshold);
    layout->word_cells = 64 / layout->cell_bits;
    layout->full_cell = UINT64_MAX >> (64 - layout->cell_bits);
    uint64_t random = 0;
    for (size_t i = 0; i < SKM_SIEVE_PATTERNS; i++) {
        layout->patterns[i] = draw_pattern(layout, &random);
    }
    return SKM_OK;
}
