#include "worker/input/copies/copier.h"

#include <stdlib.h>
#include <xxhash.h>

#include "worker/input/copies/replay.h"
#include "worker/input/settings.h"

void skm_copier_release(skm_copier *copier) {
    skm_combiner_destroy(&copier->combiner);
    free(copier->recording);
    copier->recording = NULL;
}

bool skm_copies_suit_combining(const Skm__ReadOptions *options) {
    skm_splitter_options splitting;
    return skm_read_options_check(options, &splitting, NULL) == SKM_OK && splitting.keys.ngram == 1 &&
           options->weights == SKM_WEIGHTS_NONE && splitting.max_key <= SKM_COMBINED_KEY_MAX;
}

static skm_status take_keys(void *context, const skm_key_batch *batch, skm_error *error) {
    skm_copier *self = context;
    skm_key_sink sink = self->reading->hooks.sink;
    return self->copying == SKM_COPYING_KEYS ? skm_combiner_take(self->combiner, batch, error)
                                             : sink.take(sink.context, batch, error);
}

skm_key_sink skm_copier_sink(skm_copier *copier) {
    const skm_input_hooks *hooks = &copier->reading->hooks;
    return hooks->copies != NULL ? (skm_key_sink){take_keys, copier} : hooks->sink;
}

static skm_copy name_copy(const skm_input_hooks *hooks, const char *path, uint64_t begin, uint64_t end) {
    XXH128_hash_t file = XXH3_128bits_withSeed(path, strlen(path), hooks->documents);
    uint64_t name[] = {file.low64, file.high64, begin, end};
    XXH128_hash_t split = XXH3_128bits(name, sizeof name);
    return (skm_copy){.split = {split.low64, split.high64}, .thread = hooks->thread};
}

static void begin_recording(skm_copier *self) {
    const skm_input_hooks *hooks = &self->reading->hooks;
    self->recording->failed = false;
    self->recording->used = 0;
    if (self->combiner == NULL && skm_copy_store_combines(hooks->copies) &&
        hooks->documents == SKM_DOCUMENTS_NONE) {
        self->combiner = skm_combiner_new(self->recording, hooks->sink);
    }
    self->copying = self->combiner != NULL ? SKM_COPYING_KEYS : SKM_COPYING_TEXT;
    self->reading->documents.bom_filter.recording = self->combiner != NULL ? NULL : self->recording;
}

skm_status skm_copier_begin(skm_copier *copier, const char *path, uint64_t begin, uint64_t end,
                            bool *replayed, skm_error *error) {
    const skm_input_hooks *hooks = &copier->reading->hooks;
    *replayed = false;
    if (copier->recording == NULL && (copier->recording = malloc(sizeof *copier->recording)) == NULL) {
        return SKM_OK;
    }
    skm_recording *recording = copier->recording;
    recording->store = hooks->copies;
    recording->copy = name_copy(hooks, path, begin, end);
    if (skm_copy_begin_reading(hooks->copies, &recording->copy)) {
        *replayed = true;
        skm_status status = skm_replay(copier->reading, recording, error);
        skm_copy_end_reading(hooks->copies, &recording->copy);
        return status;
    }
    if (skm_copy_begin_writing(hooks->copies, &recording->copy)) {
        begin_recording(copier);
    }
    return SKM_OK;
}

static void end_recording(skm_copier *self, bool whole) {
    if (self->copying != SKM_COPYING_NOTHING) {
        skm_recording_end(self->recording, whole);
        self->reading->documents.bom_filter.recording = NULL;
        self->copying = SKM_COPYING_NOTHING;
    }
}

skm_status skm_copier_end(skm_copier *copier, skm_status status, skm_error *error) {
    if (status == SKM_OK && copier->copying == SKM_COPYING_KEYS) {
        status = skm_combiner_flush(copier->combiner, error);
    }
    const skm_skipped *skipped = copier->reading->rejects.skipped;
    if (status != SKM_OK) {
        skm_combiner_destroy(&copier->combiner);
    } else if (copier->copying != SKM_COPYING_NOTHING &&
               (skipped->count != 0 || skm_remarks_any(&skipped->remarks))) {
        skm_record(copier->recording, SKM_STEP_SKIPPED, skipped, sizeof *skipped);
    }
    end_recording(copier, status == SKM_OK);
    return status;
}

void skm_copier_abandon(skm_copier *copier) {
    end_recording(copier, false);
}
