/* DELTA_BINARY_PACKED: a first number, then blocks of differences. A block has its least difference, and
 * miniblocks that hold the excess over that, each packed to a width of its own. Sums wrap around. */
#ifndef SKM_WORKER_INPUT_FORMATS_PARQUET_PAGES_DELTAS_H
#define SKM_WORKER_INPUT_FORMATS_PARQUET_PAGES_DELTAS_H

#include "worker/input/formats/parquet/pages/bits.h"

typedef struct skm_parquet_deltas {
    skm_bytes rest;
    uint64_t left; /* numbers */
    bool begun;
    uint64_t last;
    uint64_t miniblocks_per_block;
    uint64_t miniblock_size;
    uint64_t least;
    skm_bytes widths; /* of the block's later miniblocks */
    uint64_t miniblock_left;
    skm_parquet_packed packed;
} skm_parquet_deltas;

/* All return false if the bytes are damaged or the numbers have ended. */
bool skm_parquet_deltas_begin(skm_parquet_deltas *deltas, skm_bytes bytes);
bool skm_parquet_deltas_next(skm_parquet_deltas *deltas, uint64_t *value);

/* Begins, and moves *rest past the numbers to what follows them. */
bool skm_parquet_deltas_take(skm_parquet_deltas *deltas, skm_bytes *rest);

#endif
