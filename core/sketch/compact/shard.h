/* A compact sketch's keys are spread over shards, each small enough to be solved in cache and read alone. A
 * shard is two ribbons: one of fingerprints, and one with each bit of each key's code word. */
#ifndef SKM_CORE_SKETCH_COMPACT_SHARD_H
#define SKM_CORE_SKETCH_COMPACT_SHARD_H

#include <sketchmill/sketch.h>

#include "core/sketch/compact/count_code.h"
#include "core/sketch/compact/ribbon.h"

enum { SKM_SHARD_KEYS = 8192 /* at most, on average */, SKM_SHARD_BLOCKS_MAX = 1 << 16 };
#define SKM_COMPACT_KEYS_MAX ((uint64_t)1 << 40)
#define SKM_COMPACT_LEAST_FP 1e-9

/* A line of the directory, as it lies in the file. */
typedef struct skm_shard_entry {
    uint32_t fingerprint_blocks;
    uint32_t code_blocks;
    uint64_t checksum;
} skm_shard_entry;

/* What all of a sketch's shards share. */
typedef struct skm_shard_coding {
    uint32_t fingerprint_bits;
    skm_count_class classes[SKM_COUNT_CLASSES];
    skm_count_code code;
} skm_shard_coding;

typedef struct __attribute__((packed)) skm_classed_key {
    skm_wide_hash hash;
    uint16_t count_class;
} skm_classed_key;

/* Leaves the code empty. */
void skm_shard_coding_init(skm_shard_coding *coding, double fp);

skm_wide_hash skm_wide_hash_of(skm_key key, uint64_t seed);

static inline uint64_t skm_shards_for(uint64_t keys) {
    return keys / SKM_SHARD_KEYS + (keys % SKM_SHARD_KEYS != 0);
}

static inline uint64_t skm_shard_of(skm_wide_hash hash, uint64_t shards) {
    return skm_scale(hash.high, shards);
}

bool skm_shard_entry_is_valid(const skm_shard_coding *coding, const skm_shard_entry *entry);
uint64_t skm_shard_bytes(const skm_shard_coding *coding, const skm_shard_entry *entry);
uint64_t skm_shard_checksum(const uint8_t *bytes, size_t size);

/* NULL if the key is not listed. */
const skm_count_class *skm_shard_find(const skm_shard_coding *coding, const skm_shard_entry *entry,
                                      const uint8_t *bytes, skm_wide_hash hash);

/* Set `coding`, zero the rest, and release the solver and the bytes at the end. */
typedef struct skm_shard_builder {
    const skm_shard_coding *coding;
    skm_ribbon_solver solver;
    skm_shard_entry entry; /* these two are of the last shard that was built */
    skm_buffer bytes;
} skm_shard_builder;

#define skm_fail_collision(error)                                                                            \
    skm_fail(error, SKM_ERROR_LIMIT, "the keys' hashes collide, so no compact sketch can hold them")

skm_status skm_shard_build(skm_shard_builder *builder, const skm_classed_key *keys, size_t count,
                           skm_error *error);

#endif
