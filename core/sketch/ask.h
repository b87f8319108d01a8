/* Queries as users ask them, of a file or of the coordinator. */
#ifndef SKM_CORE_SKETCH_ASK_H
#define SKM_CORE_SKETCH_ASK_H

#include <sketchmill/sketch.h>

/* skm_sketch_query, but each key is first given the sketch's case, form and spacing. A key that the
 * sketch's options could never produce gets 0 and SKM_ANSWER_IMPOSSIBLE. */
skm_status skm_sketch_ask(const skm_sketch *sketch, const skm_key *keys, size_t count,
                          skm_estimator estimator, skm_answer *answers, skm_error *error);

#endif
