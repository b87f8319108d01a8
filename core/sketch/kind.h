/* The table of operations that each kind fills in, and the sketch that they work on. A new kind is one file
 * in kinds/ and one row in kind.c. */
#ifndef SKM_CORE_SKETCH_KIND_H
#define SKM_CORE_SKETCH_KIND_H

#include "core/sketch/describe.h"
#include "core/sketch/grid.h"
#include "core/sketch/merge.h"

/* No body is larger, which keeps every bit's number exact in a double. */
#define SKM_BODY_BITS_MAX ((uint64_t)1 << 53)

enum {
    SKM_SPAN_WORDS = 64, /* a delta notes its changes in spans of this size */
    SKM_FIND_RUN = 256   /* the most hashes that find_hashes is given */
};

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
typedef struct skm_hashed {
    const uint64_t *hashes;  /* for add_cells, cell numbers instead */
    const uint64_t *weights; /* none is 0; NULL for 1 each; the bits of doubles if the cells are doubles */
    size_t count;
    uint64_t *coins; /* the calling thread's random state */
} skm_hashed;

static inline uint64_t skm_weight_at(const skm_hashed *keys, size_t i) {
    return keys->weights != NULL ? keys->weights[i] : 1;
}

/* How threads can share one sketch: see worker/sketch_sink.h. */
typedef enum skm_sharing {
    SKM_SHARE_COPIES,
    SKM_SHARE_BY_BLOCK,
    SKM_SHARE_BY_CELL,
    SKM_SHARE_ONE_OWNER
} skm_sharing;

/* For a body of words. Those marked optional may be NULL. */
typedef struct skm_cell_ops {
    uint64_t (*limit)(const skm_shape *shape); /* the most that a cell holds; optional: all ones */
    uint32_t block_cells;                      /* in a blocked layout; 0 for one cache line */
    bool order_matters;                        /* merging shards does not equal adding their keys */

    /* Optional: sets `short_cuts`, and `extra` to something for free(). */
    skm_status (*prepare)(skm_sketch *sketch, skm_error *error);
    void (*add)(skm_sketch *sketch, const skm_hashed *keys); /* optional if `prepare` sets a short cut */
    void (*add_cells)(skm_sketch *sketch, const skm_hashed *cells); /* optional, if a key has one block */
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

/* For a body of rows, which lives in `extra`. A failed call changes nothing. */
typedef struct skm_row_ops {
    skm_status (*prepare)(skm_sketch *sketch, skm_error *error);
    void (*release)(skm_sketch *sketch);
    void (*clear)(skm_sketch *sketch);
    uint64_t (*planned_bytes)(const skm_shape *shape);
    uint64_t (*memory)(const skm_sketch *sketch);
    skm_status (*add)(skm_sketch *sketch, const skm_batch *batch, skm_error *error);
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

    /* Options arrive in range and of this kind. Fills in the shape from `layout` on. */
    skm_status (*size)(const skm_sketch_options *options, skm_shape *shape, skm_error *error);
    void (*choose_size)(skm_sketch_options *options, uint64_t distinct, uint64_t most_bytes);
    /* What skm_shape_check does not already see. */
    bool (*valid)(const skm_shape *shape);

    /* Each appends figures. Two shapes of a kind can merge if their parameters are equal. */
    void (*parameters)(const skm_shape *shape, skm_description *out);
    void (*plan)(const skm_shape *shape, skm_description *out);
    void (*state)(const skm_sketch *sketch, const skm_survey *survey, skm_description *out);

    const skm_cell_ops *cells; /* exactly one of these two is set */
    const skm_row_ops *rows;
} skm_kind_ops;

/* Ways past the general batching, for a kind whose work is smaller than that. All but `contains` may be
 * NULL. They are chosen for each sketch, by its shape and by the machine. */
typedef struct skm_short_cuts {
    skm_status (*add_one)(skm_sketch *sketch, skm_key key); /* leaves the total alone */
    bool (*contains)(const skm_sketch *sketch, skm_key key);
    void (*add)(skm_sketch *sketch,
                const skm_hashed *keys); /* the kind's own, unless `prepare` knows a faster one */
    void (*find_hashes)(const skm_sketch *sketch, const uint64_t *hashes, size_t count, bool *present);
} skm_short_cuts;

struct skm_sketch {
    skm_grid grid;
    skm_totals totals;
    const skm_kind_ops *ops;
    skm_short_cuts short_cuts;
    skm_shape shape;
    uint64_t word_count;
    uint8_t *changed; /* a delta's: 1 for each span that was written */
    uint64_t coins;
    double rounding; /* f64: what the cells may be off by, from totals that subtraction has since lowered */
    bool far;        /* too large for the caches, so worth prefetching */
    uint64_t *heap;  /* the allocation that holds a small body */
    void *extra;
};

extern const skm_kind_ops skm_bloom_ops, skm_counting_ops, skm_chain_ops, skm_tomb_ops, skm_countmin_ops,
    skm_top_ops, skm_distinct_ops;

/* What `contains` is without a short cut. */
bool skm_contains_as_batch(const skm_sketch *sketch, skm_key key);

/* If so, the true total may be any higher, and no bound follows from it. */
bool skm_total_saturated(const skm_sketch *sketch);

/* For a countmin: the exponent, and the error that its width gives under that law. */
void skm_put_zipf(const skm_shape *shape, double zipf, skm_description *out);

/* NULL for an unknown kind. */
const skm_kind_ops *skm_ops_of(skm_kind kind);

/* Copies options of any release's size into this release's struct. */
skm_status skm_options_read(const skm_sketch_options *given, skm_sketch_options *options, skm_error *error);

/* Refuses a weight that the shape's cells cannot take; an operation that needs a plain linear sketch. */
skm_status skm_check_real_weight(const skm_shape *shape, double weight, skm_error *error);
skm_status skm_check_linear(const skm_shape *shape, const char *operation, skm_error *error);

/* Without `words`. */
skm_grid skm_grid_of(const skm_shape *shape);
uint32_t skm_block_cells(const skm_shape *shape);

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
void skm_add_to_cells(skm_sketch *sketch, const skm_hashed *cells);

/* The answer of counters that are never too low, given the least of them. */
static inline skm_answer skm_answer_at_most(const skm_grid *grid, uint64_t least) {
    bool saturated = least == grid->limit;
    return (skm_answer){.value = least,
                        .upper = saturated ? 0 : least,
                        .flags = saturated ? SKM_ANSWER_SATURATED : SKM_ANSWER_UPPER};
}

void skm_put_whole(skm_description *out, const char *name, uint64_t value);
void skm_put_real(skm_description *out, const char *name, double value);
void skm_put_text(skm_description *out, const char *name, const char *value);
void skm_put_flag(skm_description *out, const char *name, bool value);

/* The kind's parameters, the seed and the key options: all that two sketches must share to merge. */
void skm_put_identity(const skm_shape *shape, skm_description *out);

/* Adds a clause to out->warning. */
void skm_put_warning(skm_description *out, const char *format, ...) SKM_PRINTF(2, 3);

#endif
