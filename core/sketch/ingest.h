/* The steps of adding a batch to a body of words, apart, so that threads can take them where they like. */
#ifndef SKM_CORE_SKETCH_INGEST_H
#define SKM_CORE_SKETCH_INGEST_H

#include "core/sketch/kind.h"

#define SKM_COPY_BYTES_MAX SKM_MIB

/* How threads can share one sketch: see worker/sketch_sink.h. */
typedef enum skm_sharing {
    SKM_SHARE_COPIES,
    SKM_SHARE_BY_BLOCK,
    SKM_SHARE_BY_CELL,
    SKM_SHARE_ONE_OWNER
} skm_sharing;

skm_sharing skm_sharing_of(const skm_shape *shape);

/* Refuses weights that the shape cannot take, or else adds them all to *totals. */
skm_status skm_weigh_batch(const skm_shape *shape, const skm_key_batch *batch, skm_totals *totals,
                           skm_error *error);

/* Adds `more` to *totals, saturating. */
void skm_totals_add(skm_totals *totals, const skm_totals *more);

/* Does nothing for a sketch that the caches hold. */
void skm_prefetch_keys(const skm_sketch *sketch, const uint64_t *hashes, size_t count);

/* Hashes `count` keys, from `first` on, of a batch that skm_weigh_batch took. The result borrows the two
 * arrays, which have room for `count`, and leaves out keys of no weight. Its coins are not set. */
skm_cell_updates skm_hash_batch(const skm_shape *shape, const skm_key_batch *batch, size_t first,
                                size_t count, uint64_t *hashes, uint64_t *weights);

/* These two leave the totals alone. Threads may call them at once for different spans of words. */
void skm_apply_keys(skm_sketch *sketch, const skm_cell_updates *keys);
void skm_apply_cells(skm_sketch *sketch, const skm_cell_updates *cells);

#endif
