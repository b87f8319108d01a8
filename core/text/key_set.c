/* Open addressing. A slot is in use if it bears the present stamp, so a new stamp clears the set. Most
 * documents are short and fit a table that stays in cache; a long one moves to a larger table. */
#include "core/text/key_set.h"

#include <stdlib.h>

#include "core/base/pages.h"
#include "core/count/short_keys.h"

#define LONG_KEYS_BYTES (2 * SKM_MIB)

/* A long key's words are where its bytes are kept, how many there are, and SKM_LONG_KEY as the length. */
typedef struct slot {
    skm_short_key key;
    uint32_t hash;
    uint32_t stamp;
} slot;

/* The tables lie end to end. The small one is kept sparse, since a collision costs a mispredicted branch. */
enum { SMALL_SLOTS = 1 << 12, LARGE_SLOTS = 1 << 17, ALL_SLOTS = SMALL_SLOTS + LARGE_SLOTS };
enum { SMALL_KEYS = SMALL_SLOTS / 4, LARGE_KEYS = LARGE_SLOTS / 2 };

struct skm_key_set {
    slot *slots;
    bool large; /* which table is in use */
    uint32_t stamp;
    size_t count;
    uint8_t *long_keys; /* after the slots; the last to be added may reach past LONG_KEYS_BYTES */
    size_t long_bytes;
    size_t mapped_bytes;
};

uint64_t skm_key_set_memory(uint64_t max_key) {
    return ALL_SLOTS * sizeof(slot) + LONG_KEYS_BYTES + max_key;
}

skm_status skm_key_set_new(uint64_t max_key, skm_key_set **out, skm_error *error) {
    size_t size = skm_key_set_memory(max_key);
    skm_key_set *set = malloc(sizeof *set);
    slot *slots = set != NULL ? skm_pages_new(size, SKM_PAGES_SMALL) : NULL;
    if (slots == NULL) {
        free(set);
        return skm_fail_memory(error);
    }
    *set = (skm_key_set){
        .slots = slots, .stamp = 1, .long_keys = (uint8_t *)(slots + ALL_SLOTS), .mapped_bytes = size};
    *out = set;
    return SKM_OK;
}

void skm_key_set_destroy(skm_key_set **set) {
    if (*set != NULL) {
        skm_pages_free((*set)->slots, (*set)->mapped_bytes);
        free(*set);
        *set = NULL;
    }
}

void skm_key_set_clear(skm_key_set *set) {
    if (++set->stamp == 0) {
        skm_pages_clear(set->slots, ALL_SLOTS * sizeof(slot));
        set->stamp = 1;
    }
    set->large = false;
    set->count = 0;
    set->long_bytes = 0;
}

typedef struct table {
    slot *slots;
    size_t mask;
    uint32_t stamp;
} table;

static table table_in_use(const skm_key_set *set) {
    return set->large ? (table){set->slots + SMALL_SLOTS, LARGE_SLOTS - 1, set->stamp}
                      : (table){set->slots, SMALL_SLOTS - 1, set->stamp};
}

/* Each of these two gives the key's slot, or the free one where it belongs. */
SKM_INLINE slot *find_short(table in, const skm_short_key *key, uint32_t hash) {
    for (size_t at = hash & in.mask;; at = (at + 1) & in.mask) {
        /* Whether a key is new cannot be predicted, so one branch serves for both outcomes. */
        bool differs = !skm_short_keys_equal(&in.slots[at].key, key);
        bool collides = (in.slots[at].stamp == in.stamp) & differs;
        __asm__("" : "+r"(collides));
        if (!collides) {
            return &in.slots[at];
        }
    }
}

static slot *find_long(const skm_key_set *set, skm_key key, uint32_t hash) {
    table in = table_in_use(set);
    for (size_t at = hash & in.mask;; at = (at + 1) & in.mask) {
        const uint64_t *words = in.slots[at].key.words;
        if (in.slots[at].stamp != in.stamp ||
            (in.slots[at].hash == hash && words[2] >> 56 == SKM_LONG_KEY && words[1] == key.length &&
             memcmp(set->long_keys + words[0], key.bytes, key.length) == 0)) {
            return &in.slots[at];
        }
    }
}

bool skm_key_set_has(const skm_key_set *set, const skm_hashed_keys *batch, size_t index) {
    uint32_t hash = (uint32_t)batch->hashes[index];
    const slot *found = batch->keys[index].length > SKM_SHORT_KEY_MAX
                            ? find_long(set, batch->keys[index], hash)
                            : find_short(table_in_use(set), &batch->short_keys[index], hash);
    return found->stamp == set->stamp;
}

/* Returns whether it was new. */
static bool add_long(skm_key_set *set, skm_key key, uint32_t hash) {
    slot *found = find_long(set, key, hash);
    if (found->stamp == set->stamp) {
        return false;
    }
    *found = (slot){{{set->long_bytes, key.length, (uint64_t)SKM_LONG_KEY << 56}}, hash, set->stamp};
    memcpy(set->long_keys + set->long_bytes, key.bytes, key.length);
    set->long_bytes += key.length;
    return true;
}

static void move_to_large_table(skm_key_set *set) {
    set->large = true;
    table to = table_in_use(set);
    for (const slot *from = set->slots; from < set->slots + SMALL_SLOTS; from++) {
        if (from->stamp == to.stamp) {
            size_t at = from->hash & to.mask;
            while (to.slots[at].stamp == to.stamp) {
                at = (at + 1) & to.mask;
            }
            to.slots[at] = *from;
        }
    }
}

/* The table has a slot for each of them, but long ones may fill the set. */
static size_t add_to_table(skm_key_set *set, const skm_hashed_keys *batch, const uint16_t *list, size_t count,
                           uint8_t *flags) {
    const table in = table_in_use(set);
    for (size_t i = 0; i < count; i++) {
        __builtin_prefetch(&in.slots[batch->hashes[list[i]] & in.mask]);
    }
    size_t added = 0;
    size_t seen = 0;
    while (seen < count) {
        size_t index = list[seen++];
        uint32_t hash = (uint32_t)batch->hashes[index];
        bool is_new = false;
        if (batch->keys[index].length > SKM_SHORT_KEY_MAX) {
            is_new = add_long(set, batch->keys[index], hash);
            count = set->long_bytes < LONG_KEYS_BYTES ? count : seen;
        } else {
            slot *found = find_short(in, &batch->short_keys[index], hash);
            is_new = found->stamp != in.stamp;
            found->key = batch->short_keys[index];
            found->hash = hash;
            found->stamp = in.stamp;
        }
        flags[index] = is_new;
        added += is_new;
    }
    set->count += added;
    return seen;
}

size_t skm_key_set_add(skm_key_set *set, const skm_hashed_keys *batch, const uint16_t *list, size_t count,
                       uint8_t *flags) {
    if (!set->large && set->count + count > SMALL_KEYS) {
        move_to_large_table(set);
    }
    size_t seen = 0;
    while (seen < count && set->count < LARGE_KEYS && set->long_bytes < LONG_KEYS_BYTES) {
        seen += add_to_table(set, batch, list + seen, skm_min(count - seen, LARGE_KEYS - set->count), flags);
    }
    return seen;
}
