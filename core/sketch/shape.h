/* A sketch's parameters, once options have been checked and turned into sizes. */
#ifndef SKM_CORE_SKETCH_SHAPE_H
#define SKM_CORE_SKETCH_SHAPE_H

#include <sketchmill/sketch.h>

#include "core/text/key_options.h"

enum { SKM_HASHES_MAX = 64 };

/* Plain data, which files and messages store field by field. What a kind does not use is zero. */
typedef struct skm_shape {
    skm_kind kind;
    uint64_t seed;
    skm_key_options keys;

    /* Every kind but top is an array of cells, of which each key has `hashes`: see grid.h. */
    skm_layout layout;
    uint64_t cells;     /* in all: for countmin, width times depth */
    uint32_t hashes;    /* for countmin, the depth */
    uint32_t cell_bits; /* 1, 4, 8, 16, 32 or 64 */

    bool real;          /* countmin: the cells are doubles */
    bool conservative;  /* countmin */
    uint32_t levels;    /* chain, tomb */
    double base;        /* tomb */
    uint64_t tracked;   /* top: how many keys; 0 when `threshold` is set */
    uint64_t threshold; /* top: it holds every key with this count or more, as `threshold` found them */

    /* What it was sized for, if known. Only warnings use these, so they may differ in a merge. */
    uint64_t capacity;
    double fp;
} skm_shape;

/* All of a sketch's contents that is not in its body. */
typedef struct skm_totals {
    uint64_t total;    /* of all weights, saturating; 0 when the cells are doubles */
    double real_total; /* the same, only when the cells are doubles */
    bool peaks;        /* chain: a union went into it, so its levels no longer bound overall counts */
    bool whole_keys;   /* weighted input gave it keys that its key options could not have made */
} skm_totals;

/* The names that users type. Each gives NULL for a number that it does not know, and numbers start at 1
 * with no gaps, so a loop can parse or list them. */
const char *skm_kind_name(skm_kind kind);
const char *skm_layout_name(skm_layout layout);
const char *skm_cell_type_name(skm_cell_type type);
const char *skm_merge_op_name(skm_merge_op op);

/* These two take only numbers that they know. */
const char *skm_split_name(skm_split split);
const char *skm_form_name(skm_normal_form form);

/* Refuses options that are out of range, foreign to the kind, contradictory or too few, with
 * SKM_ERROR_ARGUMENT and the command line's names for them. The caller may then overwrite shape->keys. */
skm_status skm_shape_from_options(const skm_sketch_options *options, skm_shape *shape, skm_error *error);

/* Whether the options leave the size to be chosen from the input. */
bool skm_options_need_size(const skm_sketch_options *options);

/* Fills in that size, for about `distinct` keys (add any margin first). countmin and top, whose error
 * grows gently, are held to about `most_bytes`; a filter takes what its rate needs. */
void skm_options_choose_size(skm_sketch_options *options, uint64_t distinct, uint64_t most_bytes);

/* The size options that give this shape again: "--layout classic --capacity 50000 --fp 0.01". */
void skm_shape_options_text(const skm_shape *shape, char *text, size_t size);

/* For a shape from a file or a socket; allocates nothing. All functions below need a shape that passes.
 * Fails with SKM_ERROR_DATA, or SKM_ERROR_VERSION for an unknown kind. */
skm_status skm_shape_check(const skm_shape *shape, skm_error *error);
skm_status skm_totals_check(const skm_shape *shape, const skm_totals *totals, skm_error *error);

/* SKM_ERROR_MISMATCH with the first difference, as "width 2048 differs from 4096" (a's value first). */
skm_status skm_shape_match(const skm_shape *a, const skm_shape *b, skm_error *error);

/* Turns SKM_MERGE_DEFAULT into the kind's own, and refuses an op or weight that the shape does not take. */
skm_status skm_shape_check_merge(const skm_shape *shape, skm_merge_op *op, double weight, skm_error *error);

/* Whether such a sketch answers queries with this estimator; takes keys; lets keys be removed. */
skm_status skm_shape_check_query(const skm_shape *shape, skm_estimator estimator, skm_error *error);
skm_status skm_shape_check_add(const skm_shape *shape, skm_error *error);
skm_status skm_shape_check_remove(const skm_shape *shape, skm_error *error);

/* The 64-bit words in the body. 0 for a kind whose body is rows instead. */
uint64_t skm_shape_words(const skm_shape *shape);

/* The memory of a full sketch. For rows, an estimate that assumes short keys. */
uint64_t skm_shape_bytes(const skm_shape *shape);

/* Refuses body words from outside that no sketch could hold, or that lie past its end. */
skm_status skm_shape_check_words(const skm_shape *shape, uint64_t first, const uint64_t *words, size_t count,
                                 skm_error *error);

#endif
