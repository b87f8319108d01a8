#include "core/count/hashed.h"

#include <xxhash.h>

#include "core/count/hash/avx2.h"
#include "core/count/hash/avx512.h"
#include "core/count/short_keys.h"

/* Makes and hashes the short keys. Lists the long keys whose hashes are not right yet, and returns their
 * number. */
typedef size_t short_hasher(skm_hashed_keys *batch, uint64_t seed, uint16_t *long_keys);

SKM_INLINE size_t hash_short_keys(skm_hashed_keys *batch, uint64_t seed, uint16_t *long_keys) {
#pragma GCC unroll 4
    for (size_t i = 0, count = batch->count; i < count; i++) {
        skm_make_short_key(&batch->keys[i], (skm_wide_short_key *)&batch->short_keys[i]);
    }
    skm_lookups lookups = batch->lookups;
    size_t long_count = 0;
    for (size_t i = 0, count = batch->count; i < count; i++) {
        skm_short_key short_key = batch->short_keys[i];
        batch->hashes[i] = XXH3_64bits_withSeed(&short_key, sizeof short_key, seed);
        if (lookups.count != 0) {
            skm_fetch_lookup(lookups, batch->hashes[i]);
        }
        long_keys[long_count] = (uint16_t)i;
        long_count += short_key.words[2] >= (uint64_t)SKM_LONG_KEY << 56;
    }
    return long_count;
}

SKM_INLINE void hash_listed(skm_hashed_keys *batch, uint64_t seed, const uint16_t *list, size_t count,
                            size_t shortest, size_t longest) {
    skm_lookups lookups = batch->lookups;
    const skm_key *keys = batch->keys;
    for (size_t i = 0; i < count; i++) {
        skm_key key = keys[list[i]];
        if (key.length < shortest || key.length > longest) {
            __builtin_unreachable();
        }
        uint64_t hash = batch->hashes[list[i]] = XXH3_64bits_withSeed(key.bytes, key.length, seed);
        if (lookups.count != 0) {
            skm_fetch_lookup(lookups, hash);
        }
    }
}

/* Moves the keys of up to `longest` bytes from `list` to `taken`, and returns their number. */
SKM_INLINE size_t take_up_to(const skm_key *keys, size_t longest, uint16_t *list, size_t count,
                             uint16_t *taken) {
    size_t left = 0;
    for (size_t i = 0; i < count; i++) {
        uint16_t index = list[i];
        taken[i - left] = list[left] = index;
        left += keys[index].length > longest;
    }
    return count - left;
}

/* XXH3 branches on each 32 bytes of length, which cannot be predicted, so like lengths are hashed together.
 * Not inlined into the vector paths, since with BMI2 GCC passes each 128-bit product through memory. */
__attribute__((flatten, noinline)) static void hash_long_keys(skm_hashed_keys *batch, uint64_t seed,
                                                              uint16_t *list, size_t count) {
    uint16_t alike[SKM_KEY_BATCH_KEYS];
    size_t taken = take_up_to(batch->keys, 32, list, count, alike);
    hash_listed(batch, seed, alike, taken, SKM_LONG_KEY, 32);
    count -= taken;
    taken = take_up_to(batch->keys, 64, list, count, alike);
    hash_listed(batch, seed, alike, taken, 33, 64);
    count -= taken;
    taken = take_up_to(batch->keys, 96, list, count, alike);
    hash_listed(batch, seed, alike, taken, 65, 96);
    hash_listed(batch, seed, list, count - taken, 97, SIZE_MAX);
}

SKM_INLINE void hash_batch(skm_hashed_keys *batch, uint64_t seed, short_hasher *hash_short) {
    uint16_t long_keys[SKM_KEY_BATCH_KEYS + SKM_HASHED_KEYS_SLACK];
    size_t long_count = hash_short(batch, seed, long_keys);
    if (long_count != 0) { /* or GCC warns that an empty batch leaves the list unset */
        hash_long_keys(batch, seed, long_keys, long_count);
    }
    uint64_t checksum = 0;
    for (size_t i = 0, count = batch->count; i < count; i++) {
        checksum += batch->hashes[i] * (batch->weights != NULL ? batch->weights[i] : 1);
    }
    batch->checksum = checksum;
}

__attribute__((flatten)) static void hash_portably(skm_hashed_keys *batch, uint64_t seed) {
    hash_batch(batch, seed, hash_short_keys);
}

#if defined(__x86_64__)
__attribute__((flatten)) SKM_TARGET_AVX2 static void hash_with_avx2(skm_hashed_keys *batch, uint64_t seed) {
    hash_batch(batch, seed, skm_hash_short_keys_avx2);
}

__attribute__((flatten)) SKM_TARGET_AVX512 static void hash_with_avx512(skm_hashed_keys *batch,
                                                                        uint64_t seed) {
    hash_batch(batch, seed, skm_hash_short_keys_avx512);
}
#endif

void skm_hash_job_keys(const skm_key_batch *batch, uint64_t seed, skm_lookups lookups, skm_hashed_keys *out) {
    out->keys = batch->keys;
    out->weights = batch->weights;
    out->count = batch->count;
    out->lookups = lookups;
#if defined(__x86_64__)
    skm_simd path = skm_simd_chosen();
    if (skm_simd_has_avx2(path)) {
        (path == SKM_SIMD_AVX512 ? hash_with_avx512 : hash_with_avx2)(out, seed);
        return;
    }
#endif
    hash_portably(out, seed);
}
