/* A sketch's parameters, once options have been checked and turned into sizes. */
#ifndef SKM_CORE_SKETCH_SHAPE_H
#define SKM_CORE_SKETCH_SHAPE_H

#include <sketchmill/sketch.h>

#include "core/text/key_options.h"

/* No body is larger, which keeps every bit's number exact in a double. */
#define SKM_BODY_BITS_MAX ((uint64_t)1 << 53)

enum {
    SKM_HASHES_MAX = 64,
    /* Whatever the cells' width: smaller blocks would need far more memory for the same rate. */
    SKM_LEVEL_BLOCK_CELLS = 128
};

/* Plain data, which files and messages store field by field. What a kind does not use is zero. */
typedef struct skm_shape {
    uint64_t seed;
    skm_kind kind;
    skm_key_options keys;

    /* Every kind but top and compact is an array of cells, of which each key has `hashes`: see grid.h. */
    skm_layout layout;
    uint64_t cells;     /* in all: for countmin, width times depth */
    uint32_t hashes;    /* for countmin, the depth */
    uint32_t cell_bits; /* 1, 4, 8, 16, 32 or 64 */

    bool real;         /* countmin: the cells are doubles */
    bool conservative; /* countmin */
    uint32_t levels;   /* chain, tomb */
    double base;       /* tomb */
    uint64_t tracked;  /* top: how many keys; 0 when `threshold` is set */
    /* top, compact: it holds every key with this count or more, as `threshold` found them. */
    uint64_t threshold;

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
const char *skm_layout_name(skm_layout layout);
const char *skm_cell_type_name(skm_cell_type type);
const char *skm_merge_op_name(skm_merge_op op);

/* The 64-bit words in the body. 0 for a kind whose body is rows instead. */
uint64_t skm_shape_words(const skm_shape *shape);

/* The cells in one block of a blocked layout. */
uint32_t skm_block_cells(const skm_shape *shape);

/* The cells come in multiples of this. */
uint64_t skm_bloom_granule(const skm_shape *shape);

#endif
