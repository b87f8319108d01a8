/* Lets several threads add keys to one sketch, with no lock or shared counter for each key. The rule
 * depends on the sketch (skm_sharing_of):
 *
 *   copies      each thread fills its own copy and merges it when it flushes. For sketches of at most
 *               1 MiB whose merge equals adding: bloom, counting, distinct and plain countmin.
 *   by block    hashes queue up by the part of the array that they fall in, and a full queue is applied
 *               under that part's lock. For blocked layouts, chain and tomb.
 *   by cell     the same, with each of a key's cells queued apart. For classic and banded layouts and
 *               plain countmin.
 *   one owner   a whole batch is applied under one lock. For conservative countmin and top. */
#ifndef SKM_WORKER_SKETCH_SINK_H
#define SKM_WORKER_SKETCH_SINK_H

#include "core/sketch/sketch.h"

typedef struct skm_sketch_sink skm_sketch_sink;

/* The most memory that a sink adds to its sketch's: about 1 MiB a thread, and next to none for one. */
uint64_t skm_sketch_sink_bytes(unsigned threads);

/* Borrows `sketch`, which may be a delta. `coins` seeds tomb's random steps: give each worker its own. */
skm_status skm_sketch_sink_new(skm_sketch *sketch, unsigned threads, uint64_t coins, skm_sketch_sink **out,
                               skm_error *error);
void skm_sketch_sink_destroy(skm_sketch_sink **sink);

/* The sink of thread number `thread`, for one thread at a time. */
skm_key_sink skm_sketch_sink_for(skm_sketch_sink *sink, unsigned thread);

/* Puts all that `thread` has taken into the sketch; other threads may be adding meanwhile. Once every
 * thread has flushed, and until one takes more keys, the sketch may be read or cleared. */
void skm_sketch_sink_flush(skm_sketch_sink *sink, unsigned thread);

/* Drops what `thread` has taken but not yet put into the sketch, as before clearing it after a failure. */
void skm_sketch_sink_discard(skm_sketch_sink *sink, unsigned thread);

#endif
