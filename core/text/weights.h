/* Reads `WEIGHT KEY` lines. It passes on each key as a line and queues its weight, so the keys go through
 * the same stages as any other text and meet their weights again at the end. */
#ifndef SKM_CORE_TEXT_WEIGHTS_H
#define SKM_CORE_TEXT_WEIGHTS_H

#include "core/batch.h"
#include "core/stream.h"

typedef enum skm_weights { SKM_WEIGHTS_NONE, SKM_WEIGHTS_WHOLE, SKM_WEIGHTS_REAL } skm_weights;

typedef struct skm_weigher_options {
    skm_weights weights;
    skm_writer to;
    /* Makes every line written so far come back, through skm_weigher_sink or skm_weigher_drop. */
    skm_status (*flush)(void *context, skm_error *error);
    skm_status (*reject)(void *context, uint64_t line, const skm_error *cause, skm_error *error);
    void *context;
    skm_key_sink sink;
} skm_weigher_options;

typedef struct skm_weigher skm_weigher;

uint64_t skm_weigher_memory(void);
skm_status skm_weigher_new(const skm_weigher_options *options, skm_weigher **out, skm_error *error);
void skm_weigher_destroy(skm_weigher **weigher);

skm_writer skm_weigher_writer(skm_weigher *weigher);

/* Takes the keys in order, and hands them on with their weights. */
skm_key_sink skm_weigher_sink(skm_weigher *weigher);

/* Forgets the next key's weight, and returns its line. */
uint64_t skm_weigher_drop(skm_weigher *weigher);

void skm_weigher_reset(skm_weigher *weigher);

#endif
