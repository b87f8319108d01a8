#include "worker/input/copies/recording.h"

static void write_block(skm_recording *self) {
    self->failed =
        self->failed || !skm_copy_append(self->store, &self->copy, (skm_bytes){self->block, self->used});
    self->used = 0;
}

static void put_step(skm_recording *self, skm_step step, const void *bytes, size_t size) {
    uint32_t header = (uint32_t)size << 8 | step;
    memcpy(self->block + self->used, &header, SKM_STEP_HEADER);
    if (size != 0) {
        memcpy(self->block + self->used + SKM_STEP_HEADER, bytes, size);
    }
    self->used += SKM_STEP_HEADER + size;
}

void skm_record(skm_recording *recording, skm_step step, const void *bytes, size_t size) {
    if (recording == NULL) {
        return;
    }
    bool divisible = step == SKM_STEP_TEXT || step == SKM_STEP_KEY_PART;
    recording->failed |= !divisible && SKM_STEP_HEADER + size > SKM_COPY_BLOCK;
    while (!recording->failed) {
        size_t room = SKM_COPY_BLOCK - recording->used;
        if (SKM_STEP_HEADER + size <= room) {
            put_step(recording, step, bytes, size);
            return;
        }
        if (divisible && room > SKM_STEP_HEADER) {
            size_t part = room - SKM_STEP_HEADER;
            put_step(recording, step, bytes, part);
            bytes = (const uint8_t *)bytes + part;
            size -= part;
        }
        memset(recording->block + recording->used, SKM_STEP_PADDING, SKM_COPY_BLOCK - recording->used);
        recording->used = SKM_COPY_BLOCK;
        write_block(recording);
    }
}

void skm_recording_end(skm_recording *recording, bool whole) {
    recording->failed |= !whole;
    write_block(recording);
    skm_copy_end_writing(recording->store, &recording->copy, !recording->failed);
}
