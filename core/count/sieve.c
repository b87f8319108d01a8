#include "core/count/sieve.h"

#include <stdlib.h>

#include "core/base/bit_lists.h"
#include "core/base/cpu.h"
#include "core/base/pages.h"
#include "core/count/word_blocks.h"

#if defined(__x86_64__)
#include <immintrin.h>
#endif

enum {
    KEYS_AHEAD = 16, /* how far ahead of its work a loop fetches */
    STEP_BITS = 12   /* of all of a key's cells, while T is under 16 */
};

struct skm_sieve {
    uint64_t *words;
    skm_sieve_layout layout;
    bool has_steps;
    uint16_t steps[1 << STEP_BITS]; /* for a key's cells side by side, the bits that one occurrence flips */
};

SKM_INLINE uint64_t raised(uint64_t word, const skm_sieve_pattern *pattern, uint64_t weight,
                           uint64_t full_cell, uint64_t threshold) {
    uint64_t cells[SKM_SIEVE_PICKS];
    uint64_t least = full_cell;
    for (size_t i = 0; i < SKM_SIEVE_PICKS; i++) {
        cells[i] = word >> pattern->shifts[i] & full_cell;
        least = skm_min(least, cells[i]);
    }
    /* A mask, since whether a key reaches the threshold cannot be predicted. */
    uint64_t reaches = -(uint64_t)(least >= threshold - skm_min(weight, threshold));
    uint64_t level = ((least + weight) | reaches) & full_cell;
    word &= ~pattern->cells;
    for (size_t i = 0; i < SKM_SIEVE_PICKS; i++) {
        word |= skm_max(cells[i], level) << pattern->shifts[i];
    }
    return word;
}

/* The steps need PEXT and PDEP, which Zen 1 and 2 run as slow microcode. */
static bool can_use_steps(const skm_sieve_layout *layout) {
#if defined(__x86_64__)
    return layout->cell_bits * SKM_SIEVE_PICKS <= STEP_BITS && !__builtin_cpu_is("amdfam17h");
#else
    (void)layout;
    return false;
#endif
}

static void tabulate_steps(skm_sieve *sieve) {
    const skm_sieve_layout *layout = &sieve->layout;
    skm_sieve_pattern packed = {.cells = ((uint64_t)1 << layout->cell_bits * SKM_SIEVE_PICKS) - 1};
    for (size_t i = 0; i < SKM_SIEVE_PICKS; i++) {
        packed.shifts[i] = (uint8_t)(i * layout->cell_bits);
    }
    for (uint64_t cells = 0; cells <= packed.cells; cells++) {
        sieve->steps[cells] =
            (uint16_t)(cells ^ raised(cells, &packed, 1, layout->full_cell, layout->shape.threshold));
    }
}

skm_status skm_sieve_new(skm_sieve_shape shape, skm_sieve **out, skm_error *error) {
    skm_sieve *sieve = calloc(1, sizeof *sieve);
    if (sieve == NULL) {
        return skm_fail_memory(error);
    }
    skm_status status = skm_sieve_layout_init(&sieve->layout, shape, error);
    if (status == SKM_OK && (sieve->words = skm_pages_new(skm_sieve_bytes(shape), SKM_PAGES_HUGE)) == NULL) {
        status = skm_fail_memory(error);
    }
    if (status != SKM_OK) {
        free(sieve);
        return status;
    }
    sieve->has_steps = can_use_steps(&sieve->layout);
    if (sieve->has_steps) {
        tabulate_steps(sieve);
    }
    *out = sieve;
    return SKM_OK;
}

void skm_sieve_destroy(skm_sieve **sieve) {
    if (*sieve != NULL) {
        skm_pages_free((*sieve)->words, skm_sieve_bytes((*sieve)->layout.shape));
        free(*sieve);
        *sieve = NULL;
    }
}

void skm_sieve_clear(skm_sieve *sieve) {
    skm_pages_clear(sieve->words, skm_sieve_bytes(sieve->layout.shape));
}

skm_lookups skm_sieve_lookups(const skm_sieve *sieve) {
    return (skm_lookups){sieve->words, sieve->layout.shape.words};
}

/* Lists the keys whose cells are not all full, with no branch on that. */
SKM_INLINE size_t find_rising(const skm_sieve *sieve, const skm_hashed_keys *batch, uint16_t *rising) {
    uint64_t *words = sieve->words;
    uint64_t word_count = sieve->layout.shape.words;
    size_t count = batch->count;
    uint8_t flags[SKM_KEY_BATCH_KEYS + SKM_LIST_SLACK];
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i++) {
        uint64_t word =
            __atomic_load_n(&words[skm_sieve_word_of(word_count, batch->hashes[i])], __ATOMIC_RELAXED);
        flags[i] = (~word & skm_sieve_pattern_of(&sieve->layout, batch->hashes[i])->cells) != 0;
    }
    return skm_list_flags(flags, count, rising);
}

typedef uint64_t raiser(const skm_sieve *sieve, uint64_t word, const skm_sieve_pattern *pattern,
                        uint64_t weight);

SKM_INLINE uint64_t raised_by_weight(const skm_sieve *sieve, uint64_t word, const skm_sieve_pattern *pattern,
                                     uint64_t weight) {
    return raised(word, pattern, weight, sieve->layout.full_cell, sieve->layout.shape.threshold);
}

SKM_INLINE void add_batch(skm_sieve *sieve, const skm_hashed_keys *batch, const uint64_t *weights,
                          raiser *raise) {
    uint16_t rising[SKM_KEY_BATCH_KEYS + SKM_LIST_SLACK + KEYS_AHEAD];
    size_t count = find_rising(sieve, batch, rising);
    memset(rising + count, 0, KEYS_AHEAD * sizeof *rising);
    uint64_t *words = sieve->words;
    uint64_t word_count = sieve->layout.shape.words;
    for (size_t i = 0; i < count; i++) {
        skm_prefetch_to_write(&words[skm_sieve_word_of(word_count, batch->hashes[rising[i + KEYS_AHEAD]])]);
        uint64_t hash = batch->hashes[rising[i]];
        uint64_t weight = weights != NULL ? weights[rising[i]] : 1;
        const skm_sieve_pattern *pattern = skm_sieve_pattern_of(&sieve->layout, hash);
        uint64_t *word = &words[skm_sieve_word_of(word_count, hash)];
        uint64_t old = __atomic_load_n(word, __ATOMIC_RELAXED);
        while (!__atomic_compare_exchange_n(word, &old, raise(sieve, old, pattern, weight), true,
                                            __ATOMIC_RELAXED, __ATOMIC_RELAXED)) {
        }
    }
}

#if defined(__x86_64__)
SKM_TARGET_AVX2 SKM_INLINE uint64_t raised_by_step(const skm_sieve *sieve, uint64_t word,
                                                   const skm_sieve_pattern *pattern, uint64_t weight) {
    (void)weight;
    return word ^ _pdep_u64(sieve->steps[_pext_u64(word, pattern->cells)], pattern->cells);
}

SKM_TARGET_AVX2 static void add_with_avx2(skm_sieve *sieve, const skm_hashed_keys *batch) {
    if (sieve->has_steps) {
        add_batch(sieve, batch, NULL, raised_by_step);
    } else {
        add_batch(sieve, batch, NULL, raised_by_weight);
    }
}
#endif

void skm_sieve_add(skm_sieve *sieve, const skm_hashed_keys *batch) {
#if defined(__x86_64__)
    if (batch->weights == NULL && skm_simd_has_avx2(skm_simd_chosen())) {
        add_with_avx2(sieve, batch);
        return;
    }
#endif
    add_batch(sieve, batch, batch->weights, raised_by_weight);
}

skm_status skm_sieve_save(const skm_sieve *sieve, skm_partition partition, skm_writer to, skm_error *error) {
    skm_range range = skm_sieve_range(sieve->layout.shape.words, partition);
    return skm_word_blocks_write(sieve->words + range.first, range.end - range.first, to, error);
}

/* The lowest bit of every cell, were cells `bits` wide. */
static uint64_t low_bits(uint32_t bits) {
    return UINT64_MAX / (UINT64_MAX >> (64 - bits));
}

static void add_words(const skm_sieve_layout *layout, uint64_t *sums, const uint64_t *words, size_t count) {
    uint32_t bits = layout->cell_bits;
    uint64_t threshold = layout->shape.threshold;
    if (bits == 64) {
        for (size_t i = 0; i < count; i++) {
            uint64_t sum = skm_add_saturating(sums[i], words[i]);
            sums[i] = sum >= threshold ? UINT64_MAX : sum;
        }
        return;
    }
    /* Even and odd cells take turns, so that each has room to carry into. The lift makes a sum of T carry;
     * a sum that carried by itself is caught before the lift. */
    uint64_t ones = low_bits(2 * bits);
    uint64_t even = ones * layout->full_cell;
    uint64_t lift = ones * (layout->full_cell + 1 - threshold);
    for (size_t i = 0; i < count; i++) {
        uint64_t result = 0;
        for (uint32_t shift = 0; shift <= bits; shift += bits) {
            uint64_t sum = (sums[i] >> shift & even) + (words[i] >> shift & even);
            uint64_t reached = (sum | ((sum & even) + lift)) >> bits & ones;
            result |= ((sum & even) | ((reached << bits) - reached)) << shift;
        }
        sums[i] = result;
    }
}

skm_status skm_sieve_merge(skm_sieve *sieve, skm_partition partition, skm_reader from, skm_error *error) {
    skm_range range = skm_sieve_range(sieve->layout.shape.words, partition);
    uint64_t block[SKM_BLOCK_WORDS];
    for (uint64_t at = range.first; at < range.end; at += SKM_BLOCK_WORDS) {
        size_t count = skm_min(SKM_BLOCK_WORDS, range.end - at);
        SKM_TRY(skm_word_block_read(from, block, count, error));
        add_words(&sieve->layout, sieve->words + at, block, count);
    }
    return SKM_OK;
}

/* One bit for each full cell, side by side. */
SKM_INLINE uint64_t full_cells(uint64_t word, uint32_t bits) {
    for (uint32_t shift = 1; shift < bits; shift *= 2) {
        word &= word >> shift;
    }
    word &= low_bits(bits);
    for (uint32_t span = bits, held = 1; span < 64; span *= 2, held *= 2) {
        word = (word | word >> (span - held)) & low_bits(2 * span) * (((uint64_t)1 << 2 * held) - 1);
    }
    return word;
}

SKM_INLINE void gather_filter(const uint64_t *words, uint32_t bits, uint64_t *block, size_t count) {
    for (size_t i = 0; i < count; i++) {
        block[i] = 0;
        for (uint32_t j = 0; j < bits; j++) {
            block[i] |= full_cells(words[i * bits + j], bits) << j * (64 / bits);
        }
    }
}

skm_status skm_sieve_save_filter(const skm_sieve *sieve, skm_writer to, skm_error *error) {
    uint32_t bits = sieve->layout.cell_bits;
    uint64_t filter_words = sieve->layout.shape.words / bits;
    uint64_t block[SKM_BLOCK_WORDS];
    for (uint64_t at = 0; at < filter_words; at += SKM_BLOCK_WORDS) {
        size_t count = skm_min(SKM_BLOCK_WORDS, filter_words - at);
        const uint64_t *words = sieve->words + at * bits;
        /* The narrow cells make the large sieves, and a constant width unrolls. */
        if (bits == 2) {
            gather_filter(words, 2, block, count);
        } else if (bits == 4) {
            gather_filter(words, 4, block, count);
        } else {
            gather_filter(words, bits, block, count);
        }
        SKM_TRY(skm_word_block_write(block, count, to, error));
    }
    return SKM_OK;
}
