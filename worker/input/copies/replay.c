#include "worker/input/copies/replay.h"

#include <stdlib.h>

#include "core/base/pages.h"
#include "worker/input/copies/packed_keys.h"

typedef struct replay {
    skm_document_sink *sink;
    char *file_name;
    skm_skipped skipped;
    skm_key_sink key_sink;
    uint8_t *long_key; /* has SKM_COMBINING_BYTES, once there is one */
    size_t long_key_size;
} replay;

static skm_status add_to_long_key(replay *self, skm_bytes part, skm_error *error) {
    if (self->long_key == NULL &&
        (self->long_key = skm_pages_new(SKM_COMBINING_BYTES, SKM_PAGES_SMALL)) == NULL) {
        return skm_fail_memory(error);
    }
    part.size = skm_min(part.size, SKM_COMBINED_KEY_MAX - self->long_key_size);
    memcpy(self->long_key + self->long_key_size, part.data, part.size);
    self->long_key_size += part.size;
    return SKM_OK;
}

static skm_status end_long_key(replay *self, skm_error *error) {
    skm_key key = {self->long_key, self->long_key_size};
    self->long_key_size = 0;
    skm_key_batch batch = {.keys = &key, .count = key.length != 0};
    return self->key_sink.take(self->key_sink.context, &batch, error);
}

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
    case SKM_STEP_PACKED_KEYS:
        return skm_unpack_keys(bytes, self->key_sink, error);
    case SKM_STEP_KEY_PART:
        return add_to_long_key(self, bytes, error);
    case SKM_STEP_END_KEY:
        return end_long_key(self, error);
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
skm_status skm_replay(skm_reading *reading, skm_recording *from, skm_error *error) {
    replay self = {.sink = &reading->documents, .key_sink = reading->hooks.sink};
    skm_skipped *skipped = reading->rejects.skipped;
    reading->rejects.skipped = NULL;
    skm_status status = take_blocks(&self, reading, from, error);
    skm_document_sink_reset(self.sink, reading->rejects.name);
    free(self.file_name);
    skm_pages_free(self.long_key, SKM_COMBINING_BYTES);
    *skipped = self.skipped;
    return status;
}
