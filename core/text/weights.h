/* Reads `WEIGHT KEY` lines. It passes on each key as a line and queues its weight, so the keys go through
 * the same stages as any other text and meet their weights again at the end. */
#ifndef SKM_CORE_TEXT_WEIGHTS_H
#define SKM_CORE_TEXT_WEIGHTS_H

#include "core/base/key_batch.h"
#include "core/base/stream.h"
#include "core/text/weight.h"

typedef struct skm_weight_parser_options {
    skm_weights weights;
    skm_writer to;
    /* Makes every line written so far come back, through skm_weight_parser_sink or skm_weight_parser_drop. */
    skm_status (*flush)(void *context, skm_error *error);
    skm_status (*reject)(void *context, uint64_t line, const skm_error *cause, skm_error *error);
    void *context;
    skm_key_sink sink;
} skm_weight_parser_options;

typedef struct skm_weight_parser skm_weight_parser;

uint64_t skm_weight_parser_memory(void);
skm_status skm_weight_parser_new(const skm_weight_parser_options *options, skm_weight_parser **out,
                                 skm_error *error);
void skm_weight_parser_destroy(skm_weight_parser **weight_parser);

skm_writer skm_weight_parser_writer(skm_weight_parser *weight_parser);

/* Takes the keys in order, and hands them on with their weights. */
skm_key_sink skm_weight_parser_sink(skm_weight_parser *weight_parser);

/* Forgets the next key's weight, and returns its line. */
uint64_t skm_weight_parser_drop(skm_weight_parser *weight_parser);

void skm_weight_parser_reset(skm_weight_parser *weight_parser);

#endif
