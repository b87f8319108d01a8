/* The keys of texts that are in memory: the same that a worker finds in files that hold them. */
#ifndef SKM_CORE_TEXT_DOCUMENTS_TEXTS_H
#define SKM_CORE_TEXT_DOCUMENTS_TEXTS_H

#include "core/base/error.h"
#include "core/base/key_batch.h"
#include "core/text/key_options.h"

typedef struct skm_texts {
    const skm_key *items;
    size_t count;
    skm_document_unit unit; /* what a document is within each */
} skm_texts;

/* Refuses options that were made with other Unicode tables than this build's. */
skm_status skm_check_unicode_tables(const skm_key_options *keys, skm_error *error);

/* Gives nothing to the sink if any key is too long. */
skm_status skm_texts_split(skm_texts texts, const skm_key_options *keys, skm_key_sink sink, skm_error *error);

#endif
