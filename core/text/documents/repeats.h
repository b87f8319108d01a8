/* per_document, for text that is in memory: passes on each key once for each document. Its memory follows the
 * largest document, where worker/input/repeat_filter.h keeps to a limit by using a file. */
#ifndef SKM_CORE_TEXT_DOCUMENTS_REPEATS_H
#define SKM_CORE_TEXT_DOCUMENTS_REPEATS_H

#include "core/base/buffer.h"
#include "core/base/key_batch.h"

/* Start from {.to = ...}, and release at the end. */
typedef struct skm_repeats {
    skm_key_sink to;
    struct skm_repeats_slot *slots;
    size_t slot_count; /* a power of two */
    size_t key_count;
    uint64_t ended; /* documents so far */
    skm_buffer text;
} skm_repeats;

/* Takes unweighted batches that say where documents end. */
skm_key_sink skm_repeats_sink(skm_repeats *repeats);
void skm_repeats_release(skm_repeats *repeats);

#endif
