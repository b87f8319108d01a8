/* Merging a body of words in pieces, for a sketch that is read from a stream or is too large to merge in
 * one go. A body of rows merges only whole, with skm_sketch_merge.
 *
 *     begin;  if (needs_check) check every piece;  merge every piece, in ascending order;  finish
 *
 * Words that no piece covers count as zero. Nothing changes before the first piece is merged, and nothing
 * fails after it. The result depends only on the two sketches, not on how they are cut, tomb's coins
 * included, so a log replays exactly. `into` may be queried between pieces, but not otherwise changed. */
#ifndef SKM_CORE_SKETCH_MERGE_H
#define SKM_CORE_SKETCH_MERGE_H

#include "core/sketch/kind.h"
#include "core/sketch/sketch.h"

/* Refuses shapes that differ, an op or weight that the kind lacks, and a total that would underflow. */
skm_status skm_merge_begin(skm_merge *merge, skm_sketch *into, const skm_shape *from_shape,
                           const skm_totals *from_totals, skm_merge_op op, double weight, skm_error *error);

/* Whether a piece can be refused, which is so for subtraction. */
bool skm_merge_needs_check(const skm_merge *merge);

/* Pieces must have passed skm_shape_check_words. An underflow is SKM_ERROR_MISMATCH. */
skm_status skm_merge_check(const skm_merge *merge, uint64_t first, const uint64_t *words, size_t count,
                           skm_error *error);
void skm_merge_words(skm_merge *merge, uint64_t first, const uint64_t *words, size_t count);

/* The same for scattered words: words[i] belongs at indexes[i], and the indexes ascend. */
skm_status skm_merge_check_sparse(const skm_merge *merge, const uint64_t *indexes, const uint64_t *words,
                                  size_t count, skm_error *error);
void skm_merge_sparse(skm_merge *merge, const uint64_t *indexes, const uint64_t *words, size_t count);

/* Merges the totals. */
void skm_merge_finish(skm_merge *merge);

#endif
