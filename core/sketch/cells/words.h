/* Arithmetic on every cell of a run of words at once, for cells of any width. */
#ifndef SKM_CORE_SKETCH_CELLS_WORDS_H
#define SKM_CORE_SKETCH_CELLS_WORDS_H

#include "core/sketch/cells/grid.h"

typedef enum skm_word_op {
    SKM_WORDS_OR,
    SKM_WORDS_AND,
    SKM_WORDS_MAX,
    SKM_WORDS_ADD,     /* stops at grid->limit */
    SKM_WORDS_SUBTRACT /* leaves a cell with all bits set alone; no cell may underflow */
} skm_word_op;

/* Only the grid's cell_bits, mask and limit matter to these functions. `into` may be `from`. */
void skm_words_combine(const skm_grid *grid, skm_word_op op, uint64_t *into, const uint64_t *from,
                       size_t count);

/* Whether any cell of `a` is below its twin in `b`. */
bool skm_words_any_below(const skm_grid *grid, const uint64_t *a, const uint64_t *b, size_t count);

bool skm_words_any_past_limit(const skm_grid *grid, const uint64_t *words, size_t count);

typedef struct skm_cell_counts {
    uint64_t used; /* above zero */
    uint64_t at_limit;
} skm_cell_counts;

skm_cell_counts skm_words_count(const skm_grid *grid, const uint64_t *words, size_t count);

#endif
