/* The splitter's last stage: cuts text at ASCII separators into tokens, lines or n-grams. */
#ifndef SKM_CORE_TEXT_TOKENIZER_H
#define SKM_CORE_TEXT_TOKENIZER_H

#include <stdbool.h>

#include "core/base/key_batch.h"
#include "core/base/stream.h"

/* The most text taken at once: enough to make a read cheap, and little enough to stay in cache. */
enum { SKM_PIECE_BYTES = 64 * 1024 };

typedef struct skm_tokenizer_options {
    bool lines;
    uint32_t ngram;
    uint32_t ngram_from;  /* unless 0, each token ends a key of every order from this to `ngram` */
    bool marks_documents; /* batches say between which keys there is an LF; they number no documents */
    uint32_t max_key;
    const struct skm_phrase_table
        *phrases; /* if set, the text goes to a finder of these, and is not cut here */
    skm_key_sink sink;
    /* Called for each key longer than max_key, after the keys before it have reached the sink. */
    skm_status (*too_long)(void *context, skm_error *error);
    void *context;
} skm_tokenizer_options;

typedef struct skm_tokenizer skm_tokenizer;

uint64_t skm_tokenizer_memory(uint64_t max_key);
skm_status skm_tokenizer_new(const skm_tokenizer_options *options, skm_tokenizer **out, skm_error *error);
void skm_tokenizer_destroy(skm_tokenizer **tokenizer);

/* Room for SKM_PIECE_BYTES, which skm_tokenizer_feed then takes. */
uint8_t *skm_tokenizer_space(skm_tokenizer *tokenizer);
skm_status skm_tokenizer_feed(skm_tokenizer *tokenizer, size_t size, skm_error *error);

/* The other way in: text gathers into whole pieces until skm_tokenizer_flush. */
skm_writer skm_tokenizer_writer(skm_tokenizer *tokenizer);
skm_status skm_tokenizer_flush(skm_tokenizer *tokenizer, skm_error *error);

/* As the splitter's functions of the same names. The part must end in a separator. */
void skm_tokenizer_end_part(skm_tokenizer *tokenizer);
bool skm_tokenizer_wants_more(const skm_tokenizer *tokenizer);
void skm_tokenizer_reset(skm_tokenizer *tokenizer);

/* As skm_splitter_count_lines. */
bool skm_tokenizer_count_lines(skm_tokenizer *tokenizer);

#endif
