#include "core/text/phrases/slot_set.h"

#include <stdlib.h>

enum { LISTED = 4096 };

struct skm_slot_set {
    size_t words;
    uint64_t count;
    uint32_t
        listed[LISTED]; /* all of its slots, if they are so few: clearing then touches only their words */
    uint64_t bits[];
};

uint64_t skm_slot_set_memory(uint64_t slot_count) {
    return sizeof(skm_slot_set) + (slot_count / 64 + 1) * sizeof(uint64_t);
}

skm_status skm_slot_set_new(uint64_t slot_count, skm_slot_set **out, skm_error *error) {
    *out = calloc(1, skm_slot_set_memory(slot_count));
    if (*out == NULL) {
        return skm_fail_memory(error);
    }
    (*out)->words = slot_count / 64 + 1;
    return SKM_OK;
}

void skm_slot_set_clear(skm_slot_set *set) {
    if (set->count > LISTED) {
        memset(set->bits, 0, set->words * sizeof *set->bits);
        set->count = 0;
    }
    while (set->count > 0) {
        set->bits[set->listed[--set->count] / 64] = 0;
    }
}

static bool add(skm_slot_set *set, uint32_t slot) {
    uint64_t bit = (uint64_t)1 << slot % 64;
    if ((set->bits[slot / 64] & bit) != 0) {
        return false;
    }
    set->bits[slot / 64] |= bit;
    set->listed[set->count++ % LISTED] = slot;
    return true;
}

void skm_slot_set_drop_repeats(skm_slot_set *set, const skm_key_batch *batch, uint32_t *slots) {
    const skm_key_batch_documents *documents = batch->documents;
    for (size_t key = 0, ended = 0; ended <= documents->end_count; ended++) {
        bool ends = ended < documents->end_count;
        for (size_t end = ends ? documents->ends[ended] : batch->count; key < end; key++) {
            slots[key] = slots[key] != SKM_NO_SLOT && add(set, slots[key]) ? slots[key] : SKM_NO_SLOT;
        }
        if (ends) {
            skm_slot_set_clear(set);
        }
    }
}
