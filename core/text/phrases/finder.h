/* What the tokenizer hands its text to, for a question. The keys are the entries of a table
 * that occur within the text's lines, each as the four bytes of its slot's number. */
#ifndef SKM_CORE_TEXT_PHRASES_FINDER_H
#define SKM_CORE_TEXT_PHRASES_FINDER_H

#include "core/text/phrases/table.h"

typedef struct skm_phrase_finder skm_phrase_finder;

uint64_t skm_phrase_finder_memory(const skm_phrase_shape *shape);
/* Borrows the table, which is not one of whole keys. */
skm_status skm_phrase_finder_new(const skm_phrase_table *table, skm_key_sink sink, skm_phrase_finder **out,
                                 skm_error *error);
void skm_phrase_finder_destroy(skm_phrase_finder **finder);

/* Reads up to SKM_SCAN_SLACK bytes past the text. Every entry that it completes reaches the sink. */
skm_status skm_phrase_finder_feed(skm_phrase_finder *finder, const uint8_t *text, size_t size,
                                  skm_error *error);

/* As the splitter's functions of the same names. The part must end in a separator. */
void skm_phrase_finder_end_part(skm_phrase_finder *finder);
bool skm_phrase_finder_wants_more(const skm_phrase_finder *finder);
void skm_phrase_finder_reset(skm_phrase_finder *finder);

#endif
