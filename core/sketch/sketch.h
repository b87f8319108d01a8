/* What files, workers and the coordinator need of a sketch beyond the public API. None of it depends on
 * the kind, except that a body is either words or rows (skm_shape_words tells which). */
#ifndef SKM_CORE_SKETCH_SKETCH_H
#define SKM_CORE_SKETCH_SKETCH_H

#include "core/base/key_batch.h"
#include "core/base/stream.h"
#include "core/sketch/checks.h"
#include "core/sketch/options.h"

/* An empty sketch. Checks the shape first. Cells become resident only as they are written. */
skm_status skm_sketch_from_shape(const skm_shape *shape, skm_sketch **out, skm_error *error);

/* The same, but it notes where it changes, so that skm_sketch_next_span, skm_sketch_clear and merging it
 * into another take time in proportion to the changes. For `push --remove`, add to it, then subtract it. */
skm_status skm_sketch_new_delta(const skm_shape *shape, skm_sketch **out, skm_error *error);

const skm_shape *skm_sketch_shape(const skm_sketch *sketch);
skm_totals skm_sketch_totals(const skm_sketch *sketch);
void skm_sketch_set_totals(skm_sketch *sketch, const skm_totals *totals);
void skm_sketch_note_whole_keys(skm_sketch *sketch);

/* How to make an asked key canonical: as the shape says, but without splitting once whole_keys is set. */
skm_key_options skm_sketch_asked_keys(const skm_sketch *sketch);

/* The bytes that it holds now, counting all cells as resident. */
uint64_t skm_sketch_memory(const skm_sketch *sketch);

/* Seeds tomb's random steps: give each worker its own value. Merges do not use it. */
void skm_sketch_set_coins(skm_sketch *sketch, uint64_t coins);

/* Takes a batch of any size, padded or not. */
skm_status skm_sketch_add_batch(skm_sketch *sketch, const skm_key_batch *batch, skm_error *error);

/* ---- A body of words ---- */

const uint64_t *skm_sketch_words(const skm_sketch *sketch);

/* For a loader, which must pass what it writes through skm_shape_check_words. Not for a delta. */
uint64_t *skm_sketch_words_to_load(skm_sketch *sketch);

/* Moves *first on to the next span of words that may hold other than zero, and returns its length, or 0
 * at the end. Unless the sketch is a delta, that is all the rest.
 *     for (uint64_t at = 0, n; (n = skm_sketch_next_span(sketch, &at)) != 0; at += n) */
uint64_t skm_sketch_next_span(const skm_sketch *sketch, uint64_t *first);

/* ---- A body of rows ---- */

uint64_t skm_sketch_row_count(const skm_sketch *sketch);

/* The bytes that skm_sketch_write_rows gives. The same contents give the same bytes. */
skm_status skm_sketch_rows_size(const skm_sketch *sketch, uint64_t *size, skm_error *error);
skm_status skm_sketch_write_rows(const skm_sketch *sketch, skm_writer to, skm_error *error);

/* Fills an empty sketch, whose totals are already set, from exactly `size` bytes, and validates them.
 * Memory grows only as bytes arrive. A failure leaves the sketch without rows. */
skm_status skm_sketch_read_rows(skm_sketch *sketch, skm_reader from, uint64_t size, skm_error *error);

/* The same for a compact sketch, but it stops before the shards: skm_sketch_query reads from `shards` those
 * that it needs. Such a sketch may only be queried and described, by one thread. */
skm_status skm_compact_read_directory(skm_sketch *sketch, skm_reader from, uint64_t size,
                                      skm_range_reader shards, skm_error *error);

#endif
