/* Sketches: small summaries of a stream of keys that can be merged and queried.
 *
 *     skm_sketch_options options = SKM_SKETCH_OPTIONS(SKM_BLOOM);
 *     options.capacity = 50000;
 *     skm_sketch *seen;
 *     if (skm_sketch_new(&options, &seen, &error) != SKM_OK) { ... }
 *     skm_sketch_add(seen, (skm_key){"word", 4}, &error);
 *     bool present = skm_sketch_contains(seen, (skm_key){"word", 4});
 *     skm_sketch_destroy(&seen);
 *
 * A call that fails changes no sketch, and sets *out to NULL. Any number of threads may use a sketch through
 * const pointers at once; a call that changes it needs it alone. Keys are borrowed, and taken as they are. */
#ifndef SKETCHMILL_SKETCH_H
#define SKETCHMILL_SKETCH_H

#include <stdbool.h>
#include <stdint.h>

#include <sketchmill/base.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct skm_sketch skm_sketch;

/* The numbers in these enums never change. Later releases may add more. */
typedef enum skm_kind {
    SKM_BLOOM = 1,    /* has this key been seen? */
    SKM_COUNTING = 2, /* the same, with removal */
    SKM_CHAIN = 3,    /* how often, up to a limit? */
    SKM_TOMB = 4,     /* roughly how often? */
    SKM_COUNTMIN = 5, /* at most how often? */
    SKM_TOP = 6,      /* which keys are the heaviest? */
    SKM_DISTINCT = 7, /* how many different keys? */
    SKM_COMPACT = 8   /* how often, by `sketchmill threshold --format compact`? It can only be loaded. */
} skm_kind;

typedef enum skm_layout {
    SKM_LAYOUT_DEFAULT = 0,
    SKM_LAYOUT_CLASSIC = 1,
    SKM_LAYOUT_BANDED = 2,
    SKM_LAYOUT_BLOCKED = 3
} skm_layout;

typedef enum skm_cell_type {
    SKM_CELLS_DEFAULT = 0,
    SKM_CELLS_U64 = 1,
    SKM_CELLS_U32 = 2,
    SKM_CELLS_F64 = 3
} skm_cell_type;

typedef enum skm_merge_op {
    SKM_MERGE_DEFAULT = 0, /* the kind's own way to combine shards of a stream */
    SKM_MERGE_UNION = 1,
    SKM_MERGE_INTERSECT = 2,
    SKM_MERGE_ADD = 3,
    SKM_MERGE_SUBTRACT = 4
} skm_merge_op;

typedef enum skm_estimator { SKM_ESTIMATOR_MIN = 0, SKM_ESTIMATOR_DEBIASED = 1 } skm_estimator;

/* The options of `sketchmill build`, under the same names. Zero means "not given", and an option that the
 * kind does not take is refused. Start from SKM_SKETCH_OPTIONS: later releases add fields at the end. */
typedef struct skm_sketch_options {
    uint32_t struct_size;
    skm_kind kind;
    uint64_t seed;

    uint64_t capacity;  /* distinct keys to expect; for top, the keys to track */
    double fp;          /* bloom, counting, chain, tomb: the false-positive rate at capacity; default 0.01 */
    uint64_t bits;      /* bloom, counting: how many bits or counters, in place of capacity and fp */
    uint32_t hashes;    /* goes with bits */
    skm_layout layout;  /* bloom, counting; default classic */
    uint32_t cell_bits; /* counting: 4 (the default), 8 or 16 */
    uint32_t levels;    /* chain: default 15; tomb: by default enough to count to about 1e12 */
    double base;        /* tomb; default 2 */
    uint64_t coins;     /* tomb: seeds its random steps; give each shard a value of its own */

    double epsilon; /* countmin, to the end of this group */
    double delta;   /* default 0.01 */
    double zipf;
    uint64_t width;
    uint32_t depth;
    skm_cell_type cells;   /* default u64 */
    uint32_t conservative; /* 1 or 0 */

    uint32_t precision; /* distinct; default 14 */

    /* How the keys were made. For <sketchmill/text.h>, and `sketchmill merge`, `query` and `push`.
     * For keys that may hold spaces, set split to "line". */
    const char *split;     /* "space" (the default), "words", "line", "char" or "document" */
    const char *normalize; /* "nfc" or "nfkc" */
    uint32_t ngram;        /* default 1 */
    uint32_t lower;        /* 1 or 0 */
    const char *document;  /* "line", "paragraph" or "file" */
    uint32_t ngram_from;   /* A of `-n A-B`, where ngram is B */
    uint32_t across_lines; /* 1 or 0, as are the next two */
    uint32_t per_document;
    uint32_t markers;
} skm_sketch_options;

/* clang-format off */
#ifdef __cplusplus /* where compilers warn of the fields that an initializer leaves out */
#define SKM_SKETCH_OPTIONS(of_kind)                                                                          \
    ([](skm_kind kind_) { skm_sketch_options o_{}; o_.struct_size = sizeof o_;                            \
                          o_.kind = kind_; return o_; }(of_kind))
#else
#define SKM_SKETCH_OPTIONS(of_kind)                                                                          \
    { .struct_size = sizeof(skm_sketch_options), .kind = (of_kind) }
#endif
/* clang-format on */

enum {
    SKM_ANSWER_REAL = 1,     /* read the real_ fields, not the whole ones: tomb, and f64 cells */
    SKM_ANSWER_LOWER = 2,    /* there is a lower bound; countmin's holds with probability 1 - delta */
    SKM_ANSWER_UPPER = 4,    /* there is an upper bound */
    SKM_ANSWER_SATURATED = 8 /* the counters are at their maximum, so the true count may be any higher */
};

typedef struct skm_answer {
    uint64_t value, lower, upper;
    double real_value, real_lower, real_upper;
    uint32_t flags;
    uint32_t reserved;
} skm_answer;

/* In skm_answer.flags, from skm_client_query: the sketch's key options could never produce this key. */
enum { SKM_ANSWER_IMPOSSIBLE = 16 };

/* The key's count lies between the bounds. An upper bound of UINT64_MAX has saturated, and bounds nothing. */
typedef struct skm_top_row {
    skm_key key;
    uint64_t lower, upper;
} skm_top_row;

/* high * 2^64 + low, unless is_real. `real` is always set, to the nearest double. */
typedef struct skm_product {
    uint64_t high, low;
    double real;
    bool is_real;
    bool saturated; /* a cell or the sum is at its maximum, so the true product may be any higher */
} skm_product;

typedef enum skm_figure_type {
    SKM_FIGURE_WHOLE = 0,
    SKM_FIGURE_REAL = 1,
    SKM_FIGURE_TEXT = 2,
    SKM_FIGURE_FLAG = 3 /* `whole` is 1 or 0 */
} skm_figure_type;

/* One line of `sketchmill info` or `plan`. The strings are static. */
typedef struct skm_figure {
    const char *name;
    skm_figure_type type;
    uint64_t whole;
    double real; /* finite; also set for a whole number */
    const char *text;
} skm_figure;

/* ---- Making one ---- */

/* The caller owns *out. A size past the machine's memory is refused. */
SKM_API skm_status skm_sketch_new(const skm_sketch_options *options, skm_sketch **out, skm_error *error);

/* An empty sketch that can merge with `model`. A tomb gets coins of its own. */
SKM_API skm_status skm_sketch_new_like(const skm_sketch *model, skm_sketch **out, skm_error *error);

SKM_API skm_status skm_sketch_copy(const skm_sketch *sketch, skm_sketch **out, skm_error *error);
SKM_API void skm_sketch_clear(skm_sketch *sketch);

/* Sets *sketch to NULL, which it may be already. */
SKM_API void skm_sketch_destroy(skm_sketch **sketch);

/* ---- Adding and removing. Counters saturate; none wraps. ---- */

SKM_API skm_status skm_sketch_add(skm_sketch *sketch, skm_key key, skm_error *error);

/* Faster for each key than skm_sketch_add. `weights` may be NULL for 1 each; a weight of 0 adds nothing. */
SKM_API skm_status skm_sketch_add_many(skm_sketch *sketch, const skm_key *keys, const uint64_t *weights,
                                       size_t count, skm_error *error);

/* Weights must be finite and not negative, and whole unless the cells are f64. */
SKM_API skm_status skm_sketch_add_real(skm_sketch *sketch, const skm_key *keys, const double *weights,
                                       size_t count, skm_error *error);

/* counting only. Refused whole if a counter would go below zero. Removing a key that was never added can
 * go unnoticed, and then other keys may be missed. `weights` may be NULL. */
SKM_API skm_status skm_sketch_remove(skm_sketch *sketch, const skm_key *keys, const uint64_t *weights,
                                     size_t count, skm_error *error);

/* ---- Asking ---- */

/* Fills in `count` answers. Every kind but distinct answers; only a plain countmin can de-bias. */
SKM_API skm_status skm_sketch_query(const skm_sketch *sketch, const skm_key *keys, size_t count,
                                    skm_estimator estimator, skm_answer *answers, skm_error *error);

/* Whether a query would give more than 0: the quick way to ask a filter. Always false for distinct. */
SKM_API bool skm_sketch_contains(const skm_sketch *sketch, skm_key key);
SKM_API void skm_sketch_contains_many(const skm_sketch *sketch, const skm_key *keys, size_t count,
                                      bool *present);

/* top only: its heaviest keys, by lower bound descending and then by key bytes. Writes at most `capacity`
 * rows and sets *count to how many the sketch has, so a capacity of 0 asks for the number. The keys are
 * borrowed until the sketch next changes. */
SKM_API skm_status skm_sketch_top(const skm_sketch *sketch, skm_top_row *rows, size_t capacity, size_t *count,
                                  skm_error *error);

/* The inner product of two plain countmin sketches that could merge. */
SKM_API skm_status skm_sketch_dot(const skm_sketch *a, const skm_sketch *b, skm_product *product,
                                  skm_error *error);

/* ---- Merging ---- */

/* Combines `weight` times `from` into `into`. Kind, size, seed and key options must agree. The weight is 1
 * except for countmin, where a fraction needs f64 cells. A subtraction that would underflow is refused. */
SKM_API skm_status skm_sketch_merge(skm_sketch *into, const skm_sketch *from, skm_merge_op op, double weight,
                                    skm_error *error);

/* ---- Describing ---- */

SKM_API skm_kind skm_sketch_kind(const skm_sketch *sketch);

/* What `sketchmill info` shows: parameters, total, distinct keys, fill and the error to expect now. Writes
 * at most `capacity` figures and returns how many there are. Reads the whole sketch. */
SKM_API size_t skm_sketch_describe(const skm_sketch *sketch, skm_figure *figures, size_t capacity);

/* One figure of skm_sketch_describe, such as "distinct". Returns false if the sketch has none so named. */
SKM_API bool skm_sketch_figure(const skm_sketch *sketch, const char *name, skm_figure *figure);

/* The size and error that `options` would give, without making the sketch. Sets *count to how many figures
 * there are, and writes at most `capacity`. */
SKM_API skm_status skm_sketch_plan(const skm_sketch_options *options, skm_figure *figures, size_t capacity,
                                   size_t *count, skm_error *error);

/* Returns true if the sketch is past its capacity or saturated, with one line that says so in `text`. */
SKM_API bool skm_sketch_warning(const skm_sketch *sketch, char *text, size_t size);

#ifdef __cplusplus
}
#endif

#endif
