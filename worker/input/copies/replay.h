/* Reading a split once: the first read is recorded, and later ones replay the copy. */
#ifndef SKM_WORKER_INPUT_COPIES_REPLAY_H
#define SKM_WORKER_INPUT_COPIES_REPLAY_H

#include "worker/input/formats/reading.h"

/* If the worker has a copy of this split of the file in hand, reads that, and sets *replayed. If not, starts
 * to record one where there is room. SKM_ERROR_CANCELLED if the copy was lost halfway, and must be read anew.
 */
skm_status skm_replay_or_record(skm_reading *reading, const char *path, uint64_t begin, uint64_t end,
                                bool *replayed, skm_error *error);

/* After any read, or as soon as a copy proves needless. */
void skm_stop_recording(skm_reading *reading, bool keep);

#endif
