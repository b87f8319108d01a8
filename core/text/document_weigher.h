/* Gives each key the weight of its document. The keys of short documents come a few at a time, so it gathers
 * them into full batches. */
#ifndef SKM_CORE_TEXT_DOCUMENT_WEIGHER_H
#define SKM_CORE_TEXT_DOCUMENT_WEIGHER_H

#include "core/base/error.h"
#include "core/base/key_batch.h"
#include "core/text/weight.h"

typedef struct skm_document_weigher skm_document_weigher;

uint64_t skm_document_weigher_memory(void);
skm_status skm_document_weigher_new(skm_weights kind, skm_key_sink to, skm_document_weigher **out,
                                    skm_error *error);
void skm_document_weigher_destroy(skm_document_weigher **weigher);

/* Sets the weight of the keys that follow; 0 drops them. SKM_ERROR_DATA if the text is no weight. */
skm_status skm_document_weigher_set(skm_document_weigher *weigher, skm_bytes text, skm_error *error);
skm_key_sink skm_document_weigher_sink(skm_document_weigher *weigher);
skm_status skm_document_weigher_flush(skm_document_weigher *weigher, skm_error *error);
/* Forgets the keys that it has gathered. */
void skm_document_weigher_reset(skm_document_weigher *weigher);

#endif
