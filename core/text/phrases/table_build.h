/* From the text of a list to its table. */
#ifndef SKM_CORE_TEXT_PHRASES_TABLE_BUILD_H
#define SKM_CORE_TEXT_PHRASES_TABLE_BUILD_H

#include "core/text/phrases/table.h"

typedef struct skm_phrase_table_options {
    skm_phrase_shape shape;
    uint64_t seed;
    bool with_items; /* fills in `entry_items` */
} skm_phrase_table_options;

/* The most that it takes, while it is built too. */
uint64_t skm_phrase_table_memory(const skm_phrase_table_options *options);

/* Only reads the text. The shape must be valid. Destroy *out even after a failure. */
skm_status skm_phrase_table_new(const skm_phrase_table_options *options, skm_reader text,
                                skm_phrase_table **out, skm_error *error);
/* Once, before any use. Refuses a text that is not of the shape. */
skm_status skm_phrase_table_build(skm_phrase_table *table, skm_error *error);
void skm_phrase_table_destroy(skm_phrase_table **table);

#endif
