/* Most words repeat soon. A combiner counts them in a cache, and records and passes on each with its count
 * when another takes its place. So the copy is half the size of the text, and neither pass hashes, sieves or
 * looks up more than about a quarter of the keys. */
#ifndef SKM_WORKER_INPUT_COPIES_COMBINER_H
#define SKM_WORKER_INPUT_COPIES_COMBINER_H

#include "core/base/key_batch.h"
#include "worker/input/copies/recording.h"

typedef struct skm_combiner skm_combiner;

/* Borrows the recording. NULL if memory is short. */
skm_combiner *skm_combiner_new(skm_recording *recording, skm_key_sink sink);
void skm_combiner_destroy(skm_combiner **combiner);

/* The batch has no weights. After a failure the combiner can only be destroyed. */
skm_status skm_combiner_take(skm_combiner *combiner, const skm_key_batch *batch, skm_error *error);
/* Passes on all that it holds. */
skm_status skm_combiner_flush(skm_combiner *combiner, skm_error *error);

#endif
