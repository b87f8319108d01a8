/* The operations that each kind fills in, and the sketch that they work on. A new kind is one file
 * in kinds/ and one row in kind_table.c. */
#ifndef SKM_CORE_SKETCH_KIND_H
#define SKM_CORE_SKETCH_KIND_H

#include "core/base/key_batch.h"
#include "core/base/stream.h"
#include "core/sketch/cells/kernels.h"
#include "core/sketch/figures.h"
#include "core/sketch/shape.h"

enum { SKM_SPAN_WORDS = 64 /* a delta notes its changes in spans of this size */ };

typedef enum skm_option_bit {
    SKM_OPTION_CAPACITY = 1 << 0,
    SKM_OPTION_FP = 1 << 1,
    SKM_OPTION_BITS = 1 << 2,
    SKM_OPTION_HASHES = 1 << 3,
    SKM_OPTION_LAYOUT = 1 << 4,
    SKM_OPTION_CELL_BITS = 1 << 5,
    SKM_OPTION_LEVELS = 1 << 6,
    SKM_OPTION_BASE = 1 << 7,
    SKM_OPTION_COINS = 1 << 8,
    SKM_OPTION_EPSILON = 1 << 9,
    SKM_OPTION_DELTA = 1 << 10,
    SKM_OPTION_ZIPF = 1 << 11,
    SKM_OPTION_WIDTH = 1 << 12,
    SKM_OPTION_DEPTH = 1 << 13,
    SKM_OPTION_CELLS = 1 << 14,
    SKM_OPTION_CONSERVATIVE = 1 << 15,
    SKM_OPTION_PRECISION = 1 << 16
} skm_option_bit;

/* Keys on their way into cells. */
typedef struct skm_cell_updates {
    const uint64_t *hashes;  /* for add_cells, cell numbers instead */
    const uint64_t *weights; /* none is 0; NULL for 1 each; the bits of doubles if the cells are doubles */
    size_t count;
    uint64_t *coins; /* the calling thread's random state */
} skm_cell_updates;

static inline uint64_t skm_weight_at(const skm_cell_updates *keys, size_t i) {
    return keys->weights != NULL ? keys->weights[i] : 1;
}

/* A merge under way: see merge.h. It holds no resources, so it can be abandoned. */
typedef struct skm_merge {
    skm_sketch *into;
    skm_merge_op op;
    double weight;
    double rounding; /* f64: a shortfall up to this is no underflow */
    uint64_t coins;
    uint64_t next; /* the word after the last piece */
    skm_totals totals;
    uint64_t capacity;
    double fp;
} skm_merge;

/* For a body of words. Those marked optional may be NULL. */
typedef struct skm_cell_ops {
    uint64_t (*limit)(const skm_shape *shape); /* the most that a cell holds; optional: all ones */
    bool order_matters;                        /* merging shards does not equal adding their keys */

    /* Optional: sets `kernels`, and `extra` to something for free(). */
    skm_status (*prepare)(skm_sketch *sketch, skm_error *error);
    void (*add)(skm_sketch *sketch,
                const skm_cell_updates *keys); /* optional if weights make no difference to kernels.add */
    void (*add_cells)(skm_sketch *sketch,
                      const skm_cell_updates *cells); /* optional, if a key has one block */
    /* Takes a key out, or returns false and changes nothing; and the reverse of that. Optional. */
    bool (*remove)(skm_sketch *sketch, uint64_t hash, uint64_t weight);
    void (*restore)(skm_sketch *sketch, uint64_t hash, uint64_t weight);

    /* Optional: a kind without it answers no queries. */
    skm_answer (*answer)(const skm_sketch *sketch, uint64_t hash, skm_estimator estimator);

    void (*merge)(const skm_merge *merge, uint64_t first, const uint64_t *words, size_t count);
    bool (*underflows)(const skm_merge *merge, uint64_t first, const uint64_t *words,
                       size_t count);                                            /* to subtract */
    void (*dot)(const skm_sketch *a, const skm_sketch *b, skm_product *product); /* optional */
} skm_cell_ops;

/* For a body of rows, which lives in `extra`. A failed call changes nothing. A static kind has no `add` or
 * `merge`, and one without keys no `list`. */
typedef struct skm_row_ops {
    skm_status (*prepare)(skm_sketch *sketch, skm_error *error);
    void (*release)(skm_sketch *sketch);
    void (*clear)(skm_sketch *sketch);
    uint64_t (*planned_bytes)(const skm_shape *shape);
    uint64_t (*loaded_bytes)(uint64_t rows, uint64_t body_bytes); /* the most that such a file takes */
    uint64_t (*memory)(const skm_sketch *sketch);
    uint64_t (*count)(const skm_sketch *sketch);
    /* Optional: reads what answers for these keys, if the body was left in its file. */
    skm_status (*fetch)(const skm_sketch *sketch, const skm_key *keys, size_t count, skm_error *error);
    skm_status (*copy)(skm_sketch *empty, const skm_sketch *from, skm_error *error);
    skm_status (*add)(skm_sketch *sketch, const skm_key_batch *batch, skm_error *error);
    skm_answer (*answer)(const skm_sketch *sketch, skm_key key);
    skm_status (*merge)(skm_sketch *into, const skm_sketch *from, skm_error *error);
    skm_status (*list)(const skm_sketch *sketch, skm_top_row *rows, size_t capacity, size_t *count,
                       skm_error *error);
    skm_status (*write)(const skm_sketch *sketch, skm_writer to, skm_error *error);
    skm_status (*size)(const skm_sketch *sketch, uint64_t *size, skm_error *error);
    skm_status (*read)(skm_sketch *sketch, skm_reader from, uint64_t size, skm_error *error);
} skm_row_ops;

typedef struct skm_kind_ops {
    const char *name;
    unsigned options;       /* those that it takes */
    unsigned size_options;  /* with none of these given, the size must come from the input */
    skm_merge_op merges[2]; /* the default first */
    bool linear;            /* unless conservative, it takes merge weights and can de-bias */
    const char *why_static; /* set if it is made whole, and can neither merge nor take keys */

    /* Options arrive in range and of this kind. Fills in the shape from `layout` on. */
    skm_status (*size)(const skm_sketch_options *options, skm_shape *shape, skm_error *error);
    void (*choose_size)(skm_sketch_options *options, uint64_t distinct, uint64_t most_bytes);
    /* What skm_shape_check does not already see. */
    bool (*valid)(const skm_shape *shape);

    /* Each appends figures. Two shapes of a kind can merge if their parameters are equal. */
    void (*parameters)(const skm_shape *shape, skm_description *out);
    void (*plan)(const skm_shape *shape, skm_description *out);
    void (*plan_zipf)(const skm_shape *shape, double zipf, skm_description *out); /* with SKM_OPTION_ZIPF */
    void (*state)(const skm_sketch *sketch, const skm_cell_stats *cell_stats, skm_description *out);

    const skm_cell_ops *cells; /* exactly one of these two is set */
    const skm_row_ops *rows;
} skm_kind_ops;

struct skm_sketch {
    skm_grid grid;
    skm_totals totals;
    const skm_kind_ops *ops;
    skm_kernels kernels;
    skm_shape shape;
    uint64_t word_count;
    uint8_t *changed; /* a delta's: 1 for each span that was written */
    uint64_t coins;
    double rounding; /* f64: what the cells may be off by, from totals that subtraction has since lowered */
    uint64_t *heap;  /* the allocation that holds a small body */
    void *extra;
};

extern const skm_kind_ops skm_bloom_ops, skm_counting_ops, skm_chain_ops, skm_tomb_ops, skm_countmin_ops,
    skm_top_ops, skm_distinct_ops, skm_compact_ops;

/* If so, the true total may be any higher, and no bound follows from it. */
bool skm_total_saturated(const skm_sketch *sketch);

/* Notes in a delta that these words were written. */
static inline void skm_mark_changed(skm_sketch *sketch, uint64_t first, uint64_t count) {
    if (sketch->changed != NULL && count != 0) {
        uint64_t span = first / SKM_SPAN_WORDS;
        memset(sketch->changed + span, 1, (first + count - 1) / SKM_SPAN_WORDS - span + 1);
    }
}

/* For kinds that merge cell by cell, as the op's name says. */
void skm_merge_cells(const skm_merge *merge, uint64_t first, const uint64_t *words, size_t count);
bool skm_cells_underflow(const skm_merge *merge, uint64_t first, const uint64_t *words, size_t count);

/* For kinds whose cells are plain sums. */
void skm_add_to_cells(skm_sketch *sketch, const skm_cell_updates *cells);

/* The answer of counters that are never too low, given the least of them. */
static inline skm_answer skm_answer_at_most(const skm_grid *grid, uint64_t least) {
    bool saturated = least == grid->limit;
    return (skm_answer){.value = least,
                        .upper = saturated ? 0 : least,
                        .flags = saturated ? SKM_ANSWER_SATURATED : SKM_ANSWER_UPPER};
}

#endif
