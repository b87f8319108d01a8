#include "core/count/filter.h"

#include <math.h>
#include <stdlib.h>

#include "core/base/pages.h"
#include "core/count/word_blocks.h"

struct skm_filter {
    uint64_t *words;
    skm_sieve_layout layout;
};

skm_status skm_filter_new(skm_sieve_shape shape, skm_filter **out, skm_error *error) {
    skm_filter *filter = calloc(1, sizeof *filter);
    if (filter == NULL) {
        return skm_fail_memory(error);
    }
    skm_status status = skm_sieve_layout_init(&filter->layout, shape, error);
    if (status == SKM_OK &&
        (filter->words = skm_pages_new(skm_filter_bytes(shape), SKM_PAGES_HUGE)) == NULL) {
        status = skm_fail_memory(error);
    }
    if (status != SKM_OK) {
        free(filter);
        return status;
    }
    *out = filter;
    return SKM_OK;
}

skm_status skm_filter_read(skm_filter *filter, skm_partition partition, const skm_reader *from,
                           skm_error *error) {
    skm_range in_sieve = skm_sieve_range(filter->layout.shape.words, partition);
    uint64_t *words = filter->words + in_sieve.first / filter->layout.cell_bits;
    uint64_t count = (in_sieve.end - in_sieve.first) / filter->layout.cell_bits;
    if (from == NULL) {
        memset(words, 0xff, count * sizeof *words);
        return SKM_OK;
    }
    for (uint64_t at = 0; at < count; at += SKM_BLOCK_WORDS) {
        SKM_TRY(skm_word_block_read(*from, words + at, skm_min(SKM_BLOCK_WORDS, count - at), error));
    }
    return SKM_OK;
}

skm_status skm_filter_save(const skm_filter *filter, skm_writer to, skm_error *error) {
    return skm_word_blocks_write(filter->words, skm_filter_bytes(filter->layout.shape) / sizeof(uint64_t), to,
                                 error);
}

void skm_filter_destroy(skm_filter **filter) {
    if (*filter != NULL) {
        skm_pages_free((*filter)->words, skm_filter_bytes((*filter)->layout.shape));
        free(*filter);
        *filter = NULL;
    }
}

uint64_t skm_filter_population(const skm_filter *filter) {
    /* Keys fall evenly, so the start of the filter speaks for all of it, unless that partition was lost. */
    uint64_t words = skm_filter_bytes(filter->layout.shape) / sizeof(uint64_t);
    uint64_t sampled = skm_min(words, SKM_BLOCK_WORDS);
    uint64_t first = 0;
    while (first + sampled < words && filter->words[first] == UINT64_MAX) {
        first++;
    }
    uint64_t set = 0;
    for (uint64_t i = 0; i < sampled; i++) {
        set += (uint64_t)__builtin_popcountll(filter->words[first + i]);
    }
    double fill = (double)set / ((double)sampled * 64 + 1);
    int picks = __builtin_popcount(filter->layout.patterns[0].bits);
    return (uint64_t)(-log1p(-fill) * (double)words * 64 / picks);
}

skm_lookups skm_filter_lookups(const skm_filter *filter) {
    return (skm_lookups){filter->words, skm_filter_bytes(filter->layout.shape) / sizeof(uint64_t)};
}

size_t skm_filter_select(const skm_filter *filter, const skm_hashed_keys *batch, uint16_t *picked,
                         size_t count) {
    const uint64_t *words = filter->words;
    uint64_t sieve_words = filter->layout.shape.words;
    uint64_t word_cells = filter->layout.word_cells;
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        uint16_t index = picked[i];
        uint64_t first_bit = skm_sieve_word_of(sieve_words, batch->hashes[index]) * word_cells;
        uint64_t bits = words[first_bit / 64] >> first_bit % 64;
        picked[kept] = index;
        kept += (~bits & skm_sieve_pattern_of(&filter->layout, batch->hashes[index])->bits) == 0;
    }
    return kept;
}
