/* The splitter's last stage: cuts text at ASCII separators into tokens, lines or n-grams. */
#ifndef SKM_CORE_TEXT_CUTTER_H
#define SKM_CORE_TEXT_CUTTER_H

#include <stdbool.h>

#include "core/batch.h"
#include "core/stream.h"

/* The most text taken at once: enough to make a read cheap, and little enough to stay in cache. */
enum { SKM_PIECE_BYTES = 64 * 1024 };

typedef struct skm_cutter_options {
    bool lines;
    uint32_t ngram;
    uint32_t max_key;
    skm_key_sink sink;
    /* Called for each key longer than max_key, after the keys before it have reached the sink. */
    skm_status (*too_long)(void *context, skm_error *error);
    void *context;
} skm_cutter_options;

typedef struct skm_cutter skm_cutter;

uint64_t skm_cutter_memory(uint64_t max_key);
skm_status skm_cutter_new(const skm_cutter_options *options, skm_cutter **out, skm_error *error);
void skm_cutter_destroy(skm_cutter **cutter);

/* Room for SKM_PIECE_BYTES, which skm_cutter_feed then takes. */
uint8_t *skm_cutter_space(skm_cutter *cutter);
skm_status skm_cutter_feed(skm_cutter *cutter, size_t size, skm_error *error);

/* The other way in: text gathers into whole pieces until skm_cutter_flush. */
skm_writer skm_cutter_writer(skm_cutter *cutter);
skm_status skm_cutter_flush(skm_cutter *cutter, skm_error *error);

/* As the splitter's functions of the same names. The part must end in a separator. */
void skm_cutter_end_part(skm_cutter *cutter);
bool skm_cutter_wants_more(const skm_cutter *cutter);
void skm_cutter_reset(skm_cutter *cutter);

#endif
