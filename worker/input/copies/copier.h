/* Reading a split once: one thread's first read is recorded, and later ones replay the copy. */
#ifndef SKM_WORKER_INPUT_COPIES_COPIER_H
#define SKM_WORKER_INPUT_COPIES_COPIER_H

#include "worker/input/copies/combiner.h"
#include "worker/input/formats/reading.h"

/* Start from {reading}. */
typedef struct skm_copier {
    skm_reading *reading;
    skm_recording *recording; /* made when it is first needed, like the combiner */
    skm_combiner *combiner;
    enum { SKM_COPYING_NOTHING, SKM_COPYING_TEXT, SKM_COPYING_KEYS } copying;
} skm_copier;

void skm_copier_release(skm_copier *copier);

/* Whether copies had better hold counted keys than text. N-grams repeat too seldom, and outweigh their text.
 */
bool skm_copies_suit_combining(const Skm__ReadOptions *options);

/* The last stage before the reading's own sink. */
skm_key_sink skm_copier_sink(skm_copier *copier);

/* If the worker has a copy of this split of the file in hand, replays that, and sets *replayed. If not,
 * starts to record one where there is room. */
skm_status skm_copier_begin(skm_copier *copier, const char *path, uint64_t begin, uint64_t end,
                            bool *replayed, skm_error *error);
/* After any read, with its status, which this returns unless it fails itself. */
skm_status skm_copier_end(skm_copier *copier, skm_status status, skm_error *error);
/* If a copy proves needless before the first key. */
void skm_copier_abandon(skm_copier *copier);

#endif
