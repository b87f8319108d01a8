#include "core/sketch/kind.h"

#include <float.h>

#include "core/sketch/cells/words.h"

bool skm_total_saturated(const skm_sketch *sketch) {
    return sketch->totals.total == UINT64_MAX || sketch->totals.real_total == DBL_MAX;
}

void skm_add_to_cells(skm_sketch *sketch, const skm_cell_updates *cells) {
    const skm_grid grid = sketch->grid;
    const skm_cell_updates own = *cells;
    for (size_t i = 0; i < own.count; i++) {
        skm_cell_add(&grid, own.hashes[i], skm_weight_at(&own, i));
    }
}

void skm_merge_cells(const skm_merge *merge, uint64_t first, const uint64_t *words, size_t count) {
    static const skm_word_op ops[] = {[SKM_MERGE_UNION] = SKM_WORDS_MAX,
                                      [SKM_MERGE_INTERSECT] = SKM_WORDS_AND,
                                      [SKM_MERGE_ADD] = SKM_WORDS_ADD,
                                      [SKM_MERGE_SUBTRACT] = SKM_WORDS_SUBTRACT};
    const skm_grid *grid = &merge->into->grid;
    bool bits = grid->cell_bits == 1 && merge->op == SKM_MERGE_UNION;
    skm_words_combine(grid, bits ? SKM_WORDS_OR : ops[merge->op], grid->words + first, words, count);
}

bool skm_cells_underflow(const skm_merge *merge, uint64_t first, const uint64_t *words, size_t count) {
    const skm_grid *grid = &merge->into->grid;
    return skm_words_any_below(grid, grid->words + first, words, count);
}
