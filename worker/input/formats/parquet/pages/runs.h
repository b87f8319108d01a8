/* The hybrid of run lengths and bit packing, in which levels, dictionary indexes and some booleans are
 * stored. */
#ifndef SKM_WORKER_INPUT_FORMATS_PARQUET_PAGES_RUNS_H
#define SKM_WORKER_INPUT_FORMATS_PARQUET_PAGES_RUNS_H

#include "worker/input/formats/parquet/pages/bits.h"

enum { SKM_PARQUET_RUN_WIDTH_MAX = 32 };

typedef struct skm_parquet_runs {
    skm_bytes rest;
    uint64_t left; /* of the run in hand */
    bool repeats;
    uint64_t repeated;
    skm_parquet_packed packed;
} skm_parquet_runs;

skm_parquet_runs skm_parquet_runs_of(skm_bytes bytes, unsigned width);

/* For levels up to `most`. If that is 0, none are stored, and zeros come without end. */
skm_parquet_runs skm_parquet_levels_of(skm_bytes bytes, unsigned most);

bool skm_parquet_runs_advance(skm_parquet_runs *runs);

/* False if the runs are damaged or have ended. */
static inline bool skm_parquet_runs_next(skm_parquet_runs *runs, uint64_t *value) {
    if (runs->left == 0 && !skm_parquet_runs_advance(runs)) {
        return false;
    }
    runs->left--;
    if (runs->repeats) {
        *value = runs->repeated;
        return true;
    }
    return skm_parquet_unpack(&runs->packed, value);
}

#endif
