/* Marks where documents end among a splitter's keys. The splitter is fed one document at a time, so this
 * gathers the keys of short documents into full batches again. */
#ifndef SKM_CORE_TEXT_DOCUMENT_BATCHER_H
#define SKM_CORE_TEXT_DOCUMENT_BATCHER_H

#include "core/base/error.h"
#include "core/base/key_batch.h"

typedef struct skm_document_batcher skm_document_batcher;

uint64_t skm_document_batcher_memory(void);
skm_status skm_document_batcher_new(skm_key_sink to, skm_document_batcher **out, skm_error *error);
void skm_document_batcher_destroy(skm_document_batcher **batcher);

/* Forgets what it holds, and numbers documents from 0 again. Borrows `file`. */
void skm_document_batcher_reset(skm_document_batcher *batcher, const char *file);

skm_key_sink skm_document_batcher_sink(skm_document_batcher *batcher);
/* A document ends after the keys so far. */
skm_status skm_document_batcher_end(skm_document_batcher *batcher, skm_error *error);
skm_status skm_document_batcher_flush(skm_document_batcher *batcher, skm_error *error);

#endif
