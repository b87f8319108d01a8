#include "core/text/documents/repeats.h"

#include <stdlib.h>
#include <xxhash.h>

enum { LEAST_SLOTS = 256 };

typedef struct skm_repeats_slot {
    uint64_t document; /* from 1; the slot is free unless this one is open */
    uint64_t hash;
    size_t start, length;
} slot;

static bool is_used(const skm_repeats *self, const slot *place) {
    return place->document == self->ended + 1;
}

/* The key's slot, or the free one where it belongs. */
static slot *find(const skm_repeats *self, skm_key key, uint64_t hash) {
    for (size_t at = hash;; at++) {
        slot *place = &self->slots[at & (self->slot_count - 1)];
        if (!is_used(self, place) || (place->hash == hash && place->length == key.length &&
                                      memcmp(self->text.data + place->start, key.bytes, key.length) == 0)) {
            return place;
        }
    }
}

static skm_status grow(skm_repeats *self, skm_error *error) {
    size_t old_count = self->slot_count;
    size_t count = skm_max(LEAST_SLOTS, 2 * old_count);
    slot *old = self->slots;
    slot *slots = calloc(count, sizeof *slots);
    if (slots == NULL) {
        return skm_fail_memory(error);
    }
    self->slots = slots;
    self->slot_count = count;
    for (size_t i = 0; i < old_count; i++) {
        if (is_used(self, &old[i])) {
            *find(self, (skm_key){self->text.data + old[i].start, old[i].length}, old[i].hash) = old[i];
        }
    }
    free(old);
    return SKM_OK;
}

static skm_status add(skm_repeats *self, skm_key key, bool *is_new, skm_error *error) {
    SKM_TRY(self->key_count >= self->slot_count / 2 ? grow(self, error) : SKM_OK);
    uint64_t hash = XXH3_64bits(key.bytes, key.length);
    slot *place = find(self, key, hash);
    *is_new = !is_used(self, place);
    if (*is_new) {
        SKM_TRY(skm_buffer_append(&self->text, key.bytes, key.length, error));
        *place = (slot){self->ended + 1, hash, self->text.size - key.length, key.length};
        self->key_count++;
    }
    return SKM_OK;
}

static skm_status take(void *context, const skm_key_batch *batch, skm_error *error) {
    skm_repeats *self = context;
    const skm_key_batch_documents *documents = batch->documents;
    skm_key kept[SKM_KEY_BATCH_KEYS];
    size_t count = 0;
    for (size_t key = 0, ended = 0; key < batch->count || ended < documents->end_count;) {
        if (ended < documents->end_count && documents->ends[ended] == key) {
            ended++;
            self->ended++;
            self->key_count = self->text.size = 0;
            continue;
        }
        bool is_new = false;
        kept[count] = batch->keys[key++];
        SKM_TRY(add(self, kept[count], &is_new, error));
        count += is_new;
    }
    return count == 0
               ? SKM_OK
               : self->to.take(self->to.context, &(skm_key_batch){.keys = kept, .count = count}, error);
}

skm_key_sink skm_repeats_sink(skm_repeats *repeats) {
    return (skm_key_sink){take, repeats};
}

void skm_repeats_release(skm_repeats *repeats) {
    free(repeats->slots);
    skm_buffer_release(&repeats->text);
}
