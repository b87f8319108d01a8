/* The steps of `sketchmill threshold`, for an engine that does its own scheduling.
 *
 *     once         skm_exact_plan                                         -> the plan
 *     each task    a pass from the plan;   add_documents; save            -> a sieve
 *     in a tree    a pass from the plan;   merge sieves;  save or finish  -> at the root, the filter
 *     each task    a pass from the filter; add_documents; save in shares  -> counts
 *     each share   a pass from the filter; merge every task's; finish     -> a result
 *     once         skm_exact_rows_open on all the results                 -> the rows
 *
 * What travels between the steps is a part: bytes that only this release of the library reads. Parts carry
 * their number of keys and the sum of their hashes. So input that differs between the passes, a part that is
 * merged twice and one that is left out are each SKM_ERROR_MISMATCH, at the last finish.
 *
 * Use each object from one thread at a time. A pass is spent once it is saved or finished, or a call on it
 * has failed: it can only be destroyed. */
#ifndef SKETCHMILL_EXACT_H
#define SKETCHMILL_EXACT_H

#include <sketchmill/sketch.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct skm_exact_pass skm_exact_pass;
typedef struct skm_exact_rows skm_exact_rows;

/* One that a call makes is the caller's, to release. One that a call takes is borrowed for that call. */
typedef struct skm_exact_part {
    void *bytes;
    size_t size;
} skm_exact_part;

SKM_API void skm_exact_part_release(skm_exact_part *part);

/* `sample` is a distinct sketch of about `share` of the input, up to 1. It gives the key options, and the
 * size of the sieve, within `max_bytes`. Too small a sieve costs time, never exactness. Each plan is new. */
SKM_API skm_status skm_exact_plan(const skm_sketch *sample, double share, uint64_t threshold,
                                  uint64_t max_bytes, skm_exact_part *plan, skm_error *error);

/* From a plan, the pass that sieves; from a filter, the one that recounts. */
SKM_API skm_status skm_exact_pass_new(skm_exact_part plan_or_filter, skm_exact_pass **out, skm_error *error);
SKM_API void skm_exact_pass_destroy(skm_exact_pass **pass);

/* As skm_sketch_add_documents. */
SKM_API skm_status skm_exact_pass_add_documents(skm_exact_pass *pass, const skm_key *texts, size_t count,
                                                skm_error *error);

/* Adds what a pass from the same plan or filter has saved. Counts must all be of one share. */
SKM_API skm_status skm_exact_pass_merge(skm_exact_pass *pass, skm_exact_part part, skm_error *error);

/* Fills in `shares` parts, among which a recount divides its keys. A sieve is one part. A pass that has
 * merged one share has only that: its other parts are empty, with a size of 0. */
SKM_API skm_status skm_exact_pass_save(skm_exact_pass *pass, skm_exact_part *parts, size_t shares,
                                       skm_error *error);

/* For a pass that holds all of the input: gives the filter, or the result of its share. */
SKM_API skm_status skm_exact_pass_finish(skm_exact_pass *pass, skm_exact_part *part, skm_error *error);

/* Takes the result of each share, in any order, and borrows their bytes until it is destroyed. */
SKM_API skm_status skm_exact_rows_open(const skm_exact_part *results, size_t count, skm_exact_rows **out,
                                       skm_error *error);
/* By count descending, then by key bytes. Sets *batch to NULL at the end. */
SKM_API skm_status skm_exact_rows_read(skm_exact_rows *rows, const skm_row_batch **batch, skm_error *error);
SKM_API void skm_exact_rows_destroy(skm_exact_rows **rows);

#ifdef __cplusplus
}
#endif

#endif
