/* A copy is a record of what a format did to the document sink: the text that went to the splitter, and each
 * other step. So it serves every format, and replaying it gives the same keys, weights and documents. Or it
 * is a record of what a combiner made of the keys. */
#ifndef SKM_WORKER_INPUT_COPIES_RECORDING_H
#define SKM_WORKER_INPUT_COPIES_RECORDING_H

#include "core/base/key_batch.h"
#include "worker/input/copies/store.h"

typedef enum skm_step {
    SKM_STEP_PADDING, /* the rest of the block is unused */
    SKM_STEP_TEXT,
    SKM_STEP_END_PART,
    SKM_STEP_END_TEXT,
    SKM_STEP_WEIGHT,
    SKM_STEP_END_DOCUMENT,
    SKM_STEP_FLUSH,
    SKM_STEP_START_FILE, /* with its name */
    SKM_STEP_PACKED_KEYS,
    SKM_STEP_KEY_PART, /* of one too long to pack */
    SKM_STEP_END_KEY,
    SKM_STEP_SKIPPED /* with the split's skm_skipped */
} skm_step;

/* A step is a header and its bytes, within one block. The header has the step in its low byte, then the size.
 */
enum { SKM_STEP_HEADER = sizeof(uint32_t) };

typedef struct skm_recording {
    skm_copy_store *store;
    skm_copy copy;
    bool failed;
    size_t used;
    uint8_t block[SKM_COPY_BLOCK + SKM_KEY_PADDING];
} skm_recording;

/* Does nothing if `recording` is NULL. */
void skm_record(skm_recording *recording, skm_step step, const void *bytes, size_t size);

/* Keeps the copy if the split was read `whole`, and there was room for all of it. */
void skm_recording_end(skm_recording *recording, bool whole);

#endif
