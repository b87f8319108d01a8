/* Applies --lower, --normalize, --split words and --split char to a stream, so that cutting the result at
 * ASCII separators gives the keys. Where the stream is cut into pieces never changes a key. */
#ifndef SKM_CORE_TEXT_UNICODE_REWRITER_H
#define SKM_CORE_TEXT_UNICODE_REWRITER_H

#include "core/text/unicode/words.h"

typedef struct skm_rewriter skm_rewriter;

/* Whether the options ask for any of that. */
bool skm_rewriter_is_needed(const skm_key_options *options);

uint64_t skm_rewriter_memory(const skm_key_options *options, uint64_t max_key);

/* `remember` makes a long text much quicker, and the rewriter itself dearer to make. */
skm_status skm_rewriter_new(const skm_key_options *options, uint64_t max_key, bool remember, skm_writer to,
                            skm_rewriter **out, skm_error *error);
void skm_rewriter_destroy(skm_rewriter **rewriter);

/* Text up to the last separator has been passed on when a write returns. */
skm_writer skm_rewriter_writer(skm_rewriter *rewriter);

void skm_rewriter_reset(skm_rewriter *rewriter);

#endif
