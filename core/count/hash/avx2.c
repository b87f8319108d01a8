#include "core/count/hash/avx2.h"

#if defined(__x86_64__)

#include <immintrin.h>
#include <xxhash.h>

#include "core/base/bit_lists.h"
#include "core/count/short_keys.h"

enum { LANES = 4, FETCH_BEHIND = 16 /* keys, so that a prefetch does not wait for its hash */ };

typedef uint64_t lanes __attribute__((vector_size(32)));

SKM_TARGET_AVX2 SKM_INLINE lanes low_product(lanes a, lanes b) {
    return (lanes)_mm256_mul_epu32((__m256i)a, (__m256i)b);
}

SKM_TARGET_AVX2 SKM_INLINE lanes swapped(lanes a) {
    return (lanes)_mm256_shuffle_epi32((__m256i)a, _MM_SHUFFLE(2, 3, 0, 1));
}

/* The two halves of each 128-bit product, XORed. */
SKM_TARGET_AVX2 SKM_INLINE lanes folded_product(lanes a, lanes b) {
    lanes low = low_product(a, b);
    lanes middle = low_product(swapped(a), b) + (low >> 32);
    lanes other_middle = low_product(a, swapped(b)) + (middle & UINT32_MAX);
    lanes high = low_product(swapped(a), swapped(b)) + (middle >> 32) + (other_middle >> 32);
    return high ^ (lanes)_mm256_blend_epi32((__m256i)low, (__m256i)swapped(other_middle), 0xaa);
}

SKM_TARGET_AVX2 SKM_INLINE __m256i stored_short_key(const skm_key *key, skm_short_key *to) {
    skm_wide_short_key short_key;
    skm_make_short_key(key, &short_key);
    *(skm_wide_short_key *)to = short_key;
    return (__m256i)short_key;
}

/* Returns a bit for each long key. */
SKM_TARGET_AVX2 SKM_INLINE unsigned hash_four(const skm_key *keys, const uint64_t *secret,
                                              skm_short_key *short_keys, uint64_t *hashes) {
    __m256i a = stored_short_key(&keys[0], &short_keys[0]);
    __m256i b = stored_short_key(&keys[1], &short_keys[1]);
    __m256i c = stored_short_key(&keys[2], &short_keys[2]);
    __m256i d = stored_short_key(&keys[3], &short_keys[3]);
    __m256i ab = _mm256_unpacklo_epi64(a, b);
    __m256i cd = _mm256_unpacklo_epi64(c, d);
    lanes first = (lanes)_mm256_permute2x128_si256(ab, cd, 0x20);
    lanes second =
        (lanes)_mm256_permute2x128_si256(_mm256_unpackhi_epi64(a, b), _mm256_unpackhi_epi64(c, d), 0x20);
    lanes third = (lanes)_mm256_permute2x128_si256(ab, cd, 0x31);
    lanes hash = folded_product(first ^ secret[0], second ^ secret[1]) +
                 folded_product(second ^ secret[2], third ^ secret[3]) +
                 sizeof(skm_short_key) * XXH_PRIME64_1;
    hash = (hash ^ hash >> 37) * 0x165667919e3779f9U;
    _mm256_storeu_si256((__m256i *)hashes, (__m256i)(hash ^ hash >> 32));
    return (unsigned)_mm256_movemask_pd((__m256d)(third + ((uint64_t)(0x80 - SKM_LONG_KEY) << 56)));
}

SKM_TARGET_AVX2 size_t skm_hash_short_keys_avx2(skm_hashed_keys *batch, uint64_t seed, uint16_t *long_keys) {
    const uint64_t secret[] = {skm_load64(XXH3_kSecret) + seed, skm_load64(XXH3_kSecret + 8) - seed,
                               skm_load64(XXH3_kSecret + 16) + seed, skm_load64(XXH3_kSecret + 24) - seed};
    const skm_key *keys = batch->keys;
    skm_lookups lookups = batch->lookups;
    size_t count = batch->count;
    uint8_t long_bits[SKM_KEY_BATCH_KEYS / LANES + 2] = {0};
    size_t at = 0;
    for (; at + LANES <= count; at += LANES) {
        long_bits[at / LANES] =
            (uint8_t)hash_four(keys + at, secret, batch->short_keys + at, batch->hashes + at);
        if (at >= FETCH_BEHIND && lookups.count != 0) {
            for (size_t lane = 0; lane < LANES; lane++) {
                skm_fetch_lookup(lookups, batch->hashes[at - FETCH_BEHIND + lane]);
            }
        }
    }
    if (at < count) {
        skm_key last[LANES];
        for (size_t lane = 0; lane < LANES; lane++) {
            last[lane] = at + lane < count ? keys[at + lane] : (skm_key){keys[at].bytes, 0};
        }
        long_bits[at / LANES] = (uint8_t)hash_four(last, secret, batch->short_keys + at, batch->hashes + at);
    }
    size_t long_count = 0;
    for (at = 0; at < count; at += 2 * LANES) {
        uint8_t bits = (uint8_t)(long_bits[at / LANES] | long_bits[at / LANES + 1] << LANES);
        skm_list_bits(bits, (uint16_t)at, long_keys + long_count);
        long_count += (size_t)__builtin_popcount(bits);
    }
    return long_count;
}

#endif
