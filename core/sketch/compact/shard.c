#include "core/sketch/compact/shard.h"

#include <math.h>
#include <xxhash.h>

enum { SPARE_SHARE = 48 /* a ribbon starts with this part more slots than equations */, MOST_TRIES = 32 };

void skm_shard_coding_init(skm_shard_coding *coding, double fp) {
    *coding = (skm_shard_coding){.fingerprint_bits = 1};
    while (ldexp(fp, (int)coding->fingerprint_bits) < 1) {
        coding->fingerprint_bits++;
    }
    skm_count_classes_fill(coding->classes);
}

skm_wide_hash skm_wide_hash_of(skm_key key, uint64_t seed) {
    const XXH128_hash_t hash = XXH3_128bits_withSeed(key.bytes, key.length, seed);
    return (skm_wide_hash){hash.low64, hash.high64};
}

static uint32_t fingerprint_of(const skm_shard_coding *coding, skm_wide_hash hash) {
    return (uint32_t)hash.low & UINT32_MAX >> (SKM_RIBBON_BITS_MAX - coding->fingerprint_bits);
}

static bool blocks_suit(uint32_t blocks, bool needed) {
    return needed ? blocks >= SKM_RIBBON_LEAST_BLOCKS && blocks <= SKM_SHARD_BLOCKS_MAX : blocks == 0;
}

bool skm_shard_entry_is_valid(const skm_shard_coding *coding, const skm_shard_entry *entry) {
    const bool has_keys = entry->fingerprint_blocks != 0;
    const bool one_class = coding->code.with_bits[0] != 0;
    return blocks_suit(entry->fingerprint_blocks, has_keys) &&
           blocks_suit(entry->code_blocks, has_keys && !one_class);
}

uint64_t skm_shard_bytes(const skm_shard_coding *coding, const skm_shard_entry *entry) {
    return skm_ribbon_bytes(entry->fingerprint_blocks, coding->fingerprint_bits) +
           skm_ribbon_bytes(entry->code_blocks, 1);
}

uint64_t skm_shard_checksum(const uint8_t *bytes, size_t size) {
    return XXH3_64bits(bytes, size);
}

const skm_count_class *skm_shard_find(const skm_shard_coding *coding, const skm_shard_entry *entry,
                                      const uint8_t *bytes, skm_wide_hash hash) {
    const skm_ribbon fingerprints = {bytes, entry->fingerprint_blocks, coding->fingerprint_bits};
    if (fingerprints.blocks == 0 || skm_ribbon_get(fingerprints, hash, 0) != fingerprint_of(coding, hash)) {
        return NULL;
    }
    const skm_ribbon words = {bytes + skm_ribbon_bytes(fingerprints.blocks, fingerprints.bits),
                              entry->code_blocks, 1};
    skm_code_walk walk = {0};
    while (!skm_code_walk_done(&coding->code, &walk)) {
        skm_code_walk_step(&coding->code, &walk, skm_ribbon_get(words, hash, 1 + walk.bits));
    }
    return &coding->classes[skm_code_walk_class(&coding->code, &walk)];
}

static bool put_fingerprint(skm_shard_builder *builder, skm_classed_key key) {
    return skm_ribbon_put(&builder->solver, key.hash, 0, fingerprint_of(builder->coding, key.hash));
}

static uint32_t word_bits(const skm_shard_builder *builder, skm_classed_key key) {
    return builder->coding->code.stored[key.count_class] - 1U;
}

static bool put_word(skm_shard_builder *builder, skm_classed_key key) {
    const uint64_t word = builder->coding->code.words[key.count_class];
    const uint32_t bits = word_bits(builder, key);
    bool solvable = true;
    for (uint32_t i = 1; i <= bits && solvable; i++) {
        solvable = skm_ribbon_put(&builder->solver, key.hash, i, word >> (bits - i) & 1);
    }
    return solvable;
}

typedef struct ribbon_task {
    bool (*put)(skm_shard_builder *builder, skm_classed_key key);
    uint64_t equations;
    uint32_t bits;
} ribbon_task;

static skm_status append_ribbon(skm_shard_builder *builder, ribbon_task task, const skm_classed_key *keys,
                                size_t count, uint32_t *blocks_used, skm_error *error) {
    *blocks_used = 0;
    if (task.equations == 0) {
        return SKM_OK;
    }
    uint64_t blocks =
        (task.equations + task.equations / SPARE_SHARE) / SKM_RIBBON_BLOCK_SLOTS + SKM_RIBBON_LEAST_BLOCKS;
    for (int tries = 0; tries < MOST_TRIES && blocks <= SKM_SHARD_BLOCKS_MAX; tries++) {
        SKM_TRY(skm_ribbon_begin(&builder->solver, (uint32_t)blocks, error));
        size_t done = 0;
        while (done < count && task.put(builder, keys[done])) {
            done++;
        }
        if (done == count) {
            *blocks_used = (uint32_t)blocks;
            return skm_ribbon_solve(&builder->solver, task.bits, &builder->bytes, error);
        }
        blocks += 1 + blocks / 128;
    }
    return skm_fail_collision(error);
}

skm_status skm_shard_build(skm_shard_builder *builder, const skm_classed_key *keys, size_t count,
                           skm_error *error) {
    const ribbon_task fingerprints = {put_fingerprint, count, builder->coding->fingerprint_bits};
    ribbon_task words = {put_word, 0, 1};
    for (size_t i = 0; i < count; i++) {
        words.equations += word_bits(builder, keys[i]);
    }
    builder->bytes.size = 0;
    SKM_TRY(append_ribbon(builder, fingerprints, keys, count, &builder->entry.fingerprint_blocks, error));
    SKM_TRY(append_ribbon(builder, words, keys, count, &builder->entry.code_blocks, error));
    builder->entry.checksum = skm_shard_checksum(builder->bytes.data, builder->bytes.size);
    return SKM_OK;
}
