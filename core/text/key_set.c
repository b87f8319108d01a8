/* Open addressing. A slot is in use if it bears the present stamp, so a new stamp clears the set. Most
 * documents are short and fit a table that stays in cache; a long one moves to a larger table. */
#include "core/text/key_set.h"

#include <stdlib.h>
#include <xxhash.h>

#include "core/base/pages.h"
#include "core/count/short_keys.h"

#define LONG_KEYS_BYTES (2 * SKM_MIB)

/* A long key's words are its hash, where its bytes are kept and how many, and SKM_LONG_KEY as the length. */
typedef struct slot {
    skm_short_key key;
    uint64_t stamp;
} slot;

/* The tables lie end to end. The small ones are kept sparse, since a collision costs a mispredicted branch.
 */
static const struct {
    size_t first, slots, most_keys;
} tables[] = {{0, 1 << 9, 1 << 5}, {1 << 9, 1 << 12, 1 << 10}, {(1 << 9) + (1 << 12), 1 << 17, 3 << 15}};
enum { LAST_TABLE = SKM_LENGTH(tables) - 1, ALL_SLOTS = (1 << 9) + (1 << 12) + (1 << 17) };

struct skm_key_set {
    slot *slots;
    size_t table;
    uint64_t stamp;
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
    /* The next document is likely to be of the same size, and a table that is too large costs little. */
    set->table -= set->table > 0 && set->count <= tables[set->table - 1].most_keys;
    set->stamp++;
    set->count = 0;
    set->long_bytes = 0;
}

bool skm_key_set_is_full(const skm_key_set *set) {
    return set->count == tables[LAST_TABLE].most_keys || set->long_bytes >= LONG_KEYS_BYTES;
}

SKM_INLINE skm_short_key short_key_of(skm_key key) {
    const uint8_t *bytes = key.bytes;
    const uint64_t *kept = skm_short_key_masks[key.length].kept;
    return (skm_short_key){{skm_load64(bytes) & kept[0], skm_load64(bytes + 8) & kept[1],
                            (skm_load64(bytes + 16) & kept[2]) | (uint64_t)key.length << 56}};
}

SKM_INLINE uint64_t fold_product(uint64_t a, uint64_t b) {
    __uint128_t product = (__uint128_t)a * b;
    return (uint64_t)product ^ (uint64_t)(product >> 64);
}

SKM_INLINE uint64_t hash_short(const skm_short_key *key) {
    uint64_t mixed = fold_product(key->words[0] ^ 0x9e3779b97f4a7c15U, key->words[1] ^ 0xc2b2ae3d27d4eb4fU);
    return fold_product(mixed ^ key->words[2], 0xd1342543de82ef95U);
}

/* Each of these two gives the key's slot, or the free one where it belongs. */
SKM_INLINE slot *find_short(slot *slots, size_t mask, uint64_t stamp, const skm_short_key *key) {
    size_t at = hash_short(key) & mask;
    for (;; at = (at + 1) & mask) {
        /* Whether a key is new cannot be predicted, so one branch serves for both outcomes. */
        bool collides = (slots[at].stamp == stamp) & !skm_short_keys_equal(&slots[at].key, key);
        __asm__("" : "+r"(collides));
        if (!collides) {
            return &slots[at];
        }
    }
}

static slot *find_long(const skm_key_set *set, skm_key key, uint64_t hash) {
    slot *slots = set->slots + tables[set->table].first;
    size_t mask = tables[set->table].slots - 1;
    for (size_t at = hash & mask;; at = (at + 1) & mask) {
        const uint64_t *words = slots[at].key.words;
        if (slots[at].stamp != set->stamp ||
            (words[0] == hash && words[2] >> 56 == SKM_LONG_KEY && words[1] >> 32 == key.length &&
             memcmp(set->long_keys + (uint32_t)words[1], key.bytes, key.length) == 0)) {
            return &slots[at];
        }
    }
}

bool skm_key_set_has(const skm_key_set *set, skm_key key) {
    if (key.length > SKM_SHORT_KEY_MAX) {
        return find_long(set, key, XXH3_64bits(key.bytes, key.length))->stamp == set->stamp;
    }
    skm_short_key short_key = short_key_of(key);
    slot *slots = set->slots + tables[set->table].first;
    return find_short(slots, tables[set->table].slots - 1, set->stamp, &short_key)->stamp == set->stamp;
}

/* Returns whether it was new. */
static bool add_long(skm_key_set *set, skm_key key) {
    uint64_t hash = XXH3_64bits(key.bytes, key.length);
    slot *found = find_long(set, key, hash);
    if (found->stamp == set->stamp) {
        return false;
    }
    *found = (slot){{{hash, (uint64_t)key.length << 32 | set->long_bytes, (uint64_t)SKM_LONG_KEY << 56}},
                    set->stamp};
    memcpy(set->long_keys + set->long_bytes, key.bytes, key.length);
    set->long_bytes += key.length;
    return true;
}

static void move_to_next_table(skm_key_set *set) {
    const slot *from = set->slots + tables[set->table].first;
    const slot *end = from + tables[set->table].slots;
    set->table++;
    slot *slots = set->slots + tables[set->table].first;
    size_t mask = tables[set->table].slots - 1;
    for (; from < end; from++) {
        if (from->stamp == set->stamp) {
            bool is_long = from->key.words[2] >> 56 == SKM_LONG_KEY;
            size_t at = (is_long ? from->key.words[0] : hash_short(&from->key)) & mask;
            while (slots[at].stamp == set->stamp) {
                at = (at + 1) & mask;
            }
            slots[at] = *from;
        }
    }
}

/* The table has room for all of them. */
static size_t add_to_table(skm_key_set *set, const skm_key *keys, size_t count, skm_key *fresh) {
    slot *slots = set->slots + tables[set->table].first;
    const size_t mask = tables[set->table].slots - 1;
    const uint64_t stamp = set->stamp;
    size_t added = 0;
    size_t seen = 0;
    while (seen < count) {
        skm_key key = fresh[added] = keys[seen++];
        if (__builtin_expect(key.length > SKM_SHORT_KEY_MAX, 0)) {
            added += add_long(set, key);
            count = set->long_bytes < LONG_KEYS_BYTES ? count : seen;
            continue;
        }
        skm_short_key short_key = short_key_of(key);
        slot *found = find_short(slots, mask, stamp, &short_key);
        added += found->stamp != stamp;
        *found = (slot){short_key, stamp};
    }
    set->count += added;
    return seen;
}

size_t skm_key_set_add(skm_key_set *set, const skm_key *keys, size_t count, skm_key *fresh,
                       size_t *fresh_count) {
    size_t seen = 0;
    while (seen < count && !skm_key_set_is_full(set)) {
        if (set->count == tables[set->table].most_keys) {
            move_to_next_table(set);
        }
        size_t before = set->count;
        size_t room = tables[set->table].most_keys - before;
        seen += add_to_table(set, keys + seen, skm_min(count - seen, room), fresh + *fresh_count);
        *fresh_count += set->count - before;
    }
    return seen;
}
