/* The hashes of a `threshold` job. They are never saved, so they are free to suit the hot loop.
 *
 * Most words are short, and branching on their lengths costs more than hashing them. So a short key becomes
 * a fixed short key, its bytes padded with zeros and its length last, which hashes and compares with no
 * branch.
 *
 * The high half of a hash is the key's tag, which places it in a count table; the low half places it in the
 * sieve. */
#ifndef SKM_CORE_COUNT_HASHED_KEYS_H
#define SKM_CORE_COUNT_HASHED_KEYS_H

#include <stdbool.h>

#include "core/base/cpu.h"
#include "core/base/key_batch.h"
#include "core/count/sieve_layout.h"

enum {
    SKM_SHORT_KEY_MAX = 23,
    SKM_HASHED_KEYS_SLACK = 8 /* entries past the last, for vector loads and stores */
};

typedef struct skm_short_key {
    uint64_t words[3];
} skm_short_key;

/* The words that a batch will be looked up in, as in a sieve. Hashing fetches each key's word as it goes, so
 * that the cache misses overlap its work. The count is 0 if there are none. */
typedef struct skm_lookups {
    const uint64_t *words;
    uint64_t count;
} skm_lookups;

typedef struct skm_hashed_keys {
    const skm_key *keys;
    const uint64_t *weights; /* NULL if each key counts once */
    size_t count;
    skm_lookups lookups;
    uint64_t checksum; /* the sum of the hashes, each times its weight */
    uint64_t hashes[SKM_KEY_BATCH_KEYS + SKM_HASHED_KEYS_SLACK];
    skm_short_key
        short_keys[SKM_KEY_BATCH_KEYS + SKM_HASHED_KEYS_SLACK]; /* that of a long key equals no short key's */
} skm_hashed_keys;

SKM_INLINE void skm_fetch_lookup(skm_lookups lookups, uint64_t hash) {
    __builtin_prefetch(&lookups.words[skm_sieve_word_of(lookups.count, hash)]);
}

static inline uint32_t skm_tag_of(uint64_t hash) {
    return (uint32_t)(hash >> 32);
}

static inline bool skm_short_keys_equal(const skm_short_key *a, const skm_short_key *b) {
    return ((a->words[0] ^ b->words[0]) | (a->words[1] ^ b->words[1]) | (a->words[2] ^ b->words[2])) == 0;
}

static inline skm_key skm_short_key_bytes(const skm_short_key *short_key) {
    return (skm_key){short_key, short_key->words[2] >> 56};
}

#endif
