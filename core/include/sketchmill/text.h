/* Adding to a sketch and asking it as the command does: by the sketch's own key options.
 *
 *     options.lower = 1, options.ngram = 2;
 *     skm_sketch_add_text(sketch, (skm_key){"The Page Table", 14}, &error);
 *     skm_sketch_query_keys(sketch, &(skm_key){"PAGE  table", 11}, 1, SKM_ESTIMATOR_MIN, &answer, &error);
 *
 * Text is UTF-8; other bytes pass as they are. A key of over 1 MiB in text is SKM_ERROR_LIMIT. If memory runs
 * out, the sketch may keep part of a text; after any other failure it is as it was. */
#ifndef SKETCHMILL_TEXT_H
#define SKETCHMILL_TEXT_H

#include <sketchmill/sketch.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Adds the keys that `sketchmill build` finds in a plain file that holds `text`. */
SKM_API skm_status skm_sketch_add_text(skm_sketch *sketch, skm_key text, skm_error *error);

/* The same, but each text is one document, as a JSON record is. */
SKM_API skm_status skm_sketch_add_documents(skm_sketch *sketch, const skm_key *texts, size_t count,
                                            skm_error *error);

/* Each of these takes whole keys, and first gives them the sketch's case, form and spacing. A key with too
 * many or too few tokens keeps its spacing, as with --weighted. An empty key adds nothing, and one that
 * would keep a line end is refused. At most one of the arrays of weights is not NULL. */
SKM_API skm_status skm_sketch_add_keys(skm_sketch *sketch, const skm_key *keys, const uint64_t *weights,
                                       const double *real_weights, size_t count, skm_error *error);
SKM_API skm_status skm_sketch_remove_keys(skm_sketch *sketch, const skm_key *keys, const uint64_t *weights,
                                          size_t count, skm_error *error);

/* A key that the sketch could not hold gets 0 and SKM_ANSWER_IMPOSSIBLE. */
SKM_API skm_status skm_sketch_query_keys(const skm_sketch *sketch, const skm_key *keys, size_t count,
                                         skm_estimator estimator, skm_answer *answers, skm_error *error);

#ifdef __cplusplus
}
#endif

#endif
