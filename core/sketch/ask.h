/* Queries as users ask them, of a file or of the coordinator. */
#ifndef SKM_CORE_SKETCH_ASK_H
#define SKM_CORE_SKETCH_ASK_H

#include <sketchmill/sketch.h>

#include "core/base/buffer.h"
#include "core/text/key_options.h"

/* skm_sketch_query, but each key is first given the sketch's case, form and spacing. A key that the
 * sketch's options could never produce gets 0 and SKM_ANSWER_IMPOSSIBLE. */
skm_status skm_sketch_ask(const skm_sketch *sketch, const skm_key *keys, size_t count,
                          skm_estimator estimator, skm_answer *answers, skm_error *error);

typedef struct skm_question {
    const skm_key *keys;
    size_t count;
    skm_estimator estimator;
    bool as_is; /* the keys are not made canonical */
} skm_question;

/* What answers for keys as they are: a sketch, or several together. */
typedef struct skm_answerer {
    skm_status (*query)(const void *context, const skm_question *question, skm_answer *answers,
                        skm_error *error);
    const void *context;
    skm_key_options keys;
} skm_answerer;

skm_status skm_answerer_ask(const skm_answerer *answerer, const skm_question *question, skm_answer *answers,
                            skm_error *error);
skm_status skm_sketch_answer(const skm_sketch *sketch, const skm_question *question, skm_answer *answers,
                             skm_error *error);

/* Weighted keys are never split, so they may be keys that a query would call impossible, or respace. Sets
 * *whole_keys for such a key, and never clears it. */
skm_status skm_notice_whole_key(const skm_key_options *options, skm_key key, skm_buffer *scratch,
                                bool *whole_keys, skm_error *error);

#endif
