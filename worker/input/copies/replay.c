#include "worker/input/copies/replay.h"

#include <stdlib.h>
#include <xxhash.h>

#include "worker/input/copies/recording.h"

typedef struct replay {
    skm_document_sink *sink;
    char *file_name;
    skm_skipped skipped;
} replay;

static skm_status feed_text(skm_splitter *splitter, skm_bytes text, skm_error *error) {
    for (size_t done = 0, size = 0; done < text.size; done += size) {
        uint8_t *space = skm_splitter_space(splitter, &size);
        size = skm_min(size, text.size - done);
        memcpy(space, text.data + done, size);
        SKM_TRY(skm_splitter_feed(splitter, size, error));
    }
    return SKM_OK;
}

static skm_status start_file(replay *self, skm_bytes name, skm_error *error) {
    free(self->file_name);
    self->file_name = strndup((const char *)name.data, name.size);
    skm_document_sink_reset(self->sink, self->file_name != NULL ? self->file_name : "");
    return self->file_name != NULL ? SKM_OK : skm_fail_memory(error);
}

static skm_status take_step(replay *self, skm_step step, skm_bytes bytes, skm_error *error) {
    skm_bom_filter *bom_filter = &self->sink->bom_filter;
    switch (step) {
    case SKM_STEP_TEXT:
        return feed_text(bom_filter->splitter, bytes, error);
    case SKM_STEP_END_PART:
        return skm_bom_filter_end_part(bom_filter, error);
    case SKM_STEP_END_TEXT:
        return skm_bom_filter_finish(bom_filter, error);
    case SKM_STEP_WEIGHT:
        return self->sink->weigher != NULL ? skm_document_weigh(self->sink, bytes, error) : SKM_OK;
    case SKM_STEP_END_DOCUMENT:
        return skm_document_end(self->sink, error);
    case SKM_STEP_FLUSH:
        return skm_document_flush(self->sink, error);
    case SKM_STEP_START_FILE:
        return start_file(self, bytes, error);
    case SKM_STEP_SKIPPED:
        memcpy(&self->skipped, bytes.data, skm_min(bytes.size, sizeof self->skipped));
        break;
    case SKM_STEP_PADDING:
        break;
    }
    return SKM_OK;
}

static skm_status take_block(replay *self, skm_bytes block, skm_error *error) {
    for (size_t at = 0; at + SKM_STEP_HEADER <= block.size;) {
        uint32_t header = 0;
        memcpy(&header, block.data + at, SKM_STEP_HEADER);
        at += SKM_STEP_HEADER;
        skm_bytes bytes = {block.data + at, skm_min(header >> 8, block.size - at)};
        SKM_TRY(take_step(self, (skm_step)(header & 0xff), bytes, error));
        at += bytes.size;
    }
    return SKM_OK;
}

static skm_status take_blocks(replay *self, skm_reading *reading, skm_recording *from, skm_error *error) {
    uint64_t stored_in_a_block = reading->unreported / (from->copy.size / SKM_COPY_BLOCK + 1);
    for (uint64_t at = 0; at < from->copy.size; at += SKM_COPY_BLOCK) {
        size_t size = skm_min(SKM_COPY_BLOCK, from->copy.size - at);
        if (!skm_copy_read(from->store, &from->copy, at, from->block, size)) {
            return skm_fail(error, SKM_ERROR_CANCELLED,
                            "a copy in --tmp was dropped while it was being read");
        }
        SKM_TRY(take_block(self, (skm_bytes){from->block, size}, error));
        SKM_TRY(skm_reading_advance(reading, stored_in_a_block, error));
    }
    return skm_reading_advance(reading, reading->unreported, error);
}

/* The splitter meets its bad keys again, but the copy has the count of all that was skipped. */
static skm_status replay_copy(skm_reading *reading, skm_recording *from, skm_error *error) {
    replay self = {.sink = &reading->documents};
    skm_skipped *skipped = reading->rejects.skipped;
    reading->rejects.skipped = NULL;
    skm_status status = take_blocks(&self, reading, from, error);
    skm_copy_end_reading(from->store, &from->copy);
    skm_document_sink_reset(self.sink, reading->rejects.name);
    free(self.file_name);
    *skipped = self.skipped;
    return status;
}

skm_status skm_replay_or_record(skm_reading *reading, const char *path, uint64_t begin, uint64_t end,
                                bool *replayed, skm_error *error) {
    skm_copy_store *store = reading->hooks.copies;
    XXH128_hash_t file = XXH3_128bits_withSeed(path, strlen(path), reading->hooks.documents);
    uint64_t name[] = {file.low64, file.high64, begin, end};
    XXH128_hash_t split = XXH3_128bits(name, sizeof name);
    skm_copy copy = {.split = {split.low64, split.high64}, .thread = reading->hooks.thread};
    *replayed = skm_copy_begin_reading(store, &copy);
    if (!*replayed && !skm_copy_begin_writing(store, &copy)) {
        return SKM_OK;
    }
    skm_recording *recording = malloc(sizeof *recording);
    if (recording == NULL) {
        *replayed ? skm_copy_end_reading(store, &copy) : skm_copy_end_writing(store, &copy, false);
        *replayed = false;
        return SKM_OK;
    }
    recording->store = store;
    recording->copy = copy;
    recording->failed = false;
    recording->used = 0;
    if (!*replayed) {
        reading->documents.bom_filter.recording = recording;
        return SKM_OK;
    }
    skm_status status = replay_copy(reading, recording, error);
    free(recording);
    return status;
}

void skm_stop_recording(skm_reading *reading, bool keep) {
    skm_recording *recording = reading->documents.bom_filter.recording;
    if (recording == NULL) {
        return;
    }
    const skm_skipped *skipped = reading->rejects.skipped;
    if (keep && (skipped->count != 0 || skm_remarks_any(&skipped->remarks))) {
        skm_record(recording, SKM_STEP_SKIPPED, skipped, sizeof *skipped);
    }
    skm_recording_end(recording, keep);
    free(recording);
    reading->documents.bom_filter.recording = NULL;
}
