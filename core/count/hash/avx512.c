#include "core/count/hash/avx512.h"

#if defined(__x86_64__)

#include <immintrin.h>
#include <xxhash.h>

#include "core/base/bit_lists.h"
#include "core/count/short_keys.h"

enum {
    LANES = 8,
    MEDIUM_KEY_MAX = 64,
    FETCH_BEHIND = 32 /* keys, so that a prefetch does not wait for its hash */
};

typedef uint64_t lanes __attribute__((vector_size(64)));

SKM_TARGET_AVX512 SKM_INLINE lanes low_product(lanes a, lanes b) {
    return (lanes)_mm512_mul_epu32((__m512i)a, (__m512i)b);
}

/* The two halves of each 128-bit product, XORed. */
SKM_TARGET_AVX512 SKM_INLINE lanes folded_product(lanes a, lanes b) {
    lanes low = low_product(a, b);
    lanes middle = low_product(a >> 32, b) + (low >> 32);
    lanes other_middle = low_product(a, b >> 32) + (middle & UINT32_MAX);
    lanes high = low_product(a >> 32, b >> 32) + (middle >> 32) + (other_middle >> 32);
    return high ^ (other_middle << 32 | (low & UINT32_MAX));
}

SKM_TARGET_AVX512 SKM_INLINE lanes avalanche(lanes hash) {
    hash = (hash ^ hash >> 37) * 0x165667919e3779f9U;
    return hash ^ hash >> 32;
}

SKM_TARGET_AVX512 SKM_INLINE lanes picked(lanes first, lanes second, lanes places) {
    return (lanes)_mm512_permutex2var_epi64((__m512i)first, (__m512i)places, (__m512i)second);
}

/* The first four words at each of two keys. */
SKM_TARGET_AVX512 SKM_INLINE lanes heads_of(const skm_key *keys) {
    return (lanes)_mm512_inserti64x4(_mm512_castsi256_si512(_mm256_loadu_si256(keys[0].bytes)),
                                     _mm256_loadu_si256(keys[1].bytes), 1);
}

/* Keeps as many of each word's low bits as `bits` exceeds `before` by. */
SKM_TARGET_AVX512 SKM_INLINE lanes trimmed(lanes words, lanes bits, uint64_t before) {
    __m512i kept = _mm512_subs_epu16((__m512i)bits, _mm512_set1_epi64((int64_t)before));
    return words & ~(lanes)_mm512_sllv_epi64(_mm512_set1_epi64(-1), kept);
}

/* Eight short keys, a word of each in a vector. */
typedef struct short_keys {
    lanes first;
    lanes second;
    lanes third;
} short_keys;

SKM_TARGET_AVX512 SKM_INLINE short_keys make_eight(const skm_key *keys) {
    _Static_assert(sizeof *keys == 16 && offsetof(skm_key, length) == 8, "lengths are the odd words");
    lanes lengths = picked((lanes)_mm512_loadu_si512(keys), (lanes)_mm512_loadu_si512(keys + 4),
                           (lanes){1, 3, 5, 7, 9, 11, 13, 15});
    lengths = (lanes)_mm512_min_epu64((__m512i)lengths, _mm512_set1_epi64(SKM_LONG_KEY));
    const lanes words_0_1 = {0, 4, 8, 12, 1, 5, 9, 13};
    const lanes low_halves = {0, 1, 2, 3, 8, 9, 10, 11};
    lanes a = heads_of(keys), b = heads_of(keys + 2), c = heads_of(keys + 4), d = heads_of(keys + 6);
    lanes early = picked(a, b, words_0_1);
    lanes late = picked(c, d, words_0_1);
    lanes third = picked(picked(a, b, words_0_1 + 2), picked(c, d, words_0_1 + 2), low_halves);
    return (short_keys){trimmed(picked(early, late, low_halves), lengths * 8, 0),
                        trimmed(picked(early, late, low_halves + 4), lengths * 8, 64),
                        trimmed(third & UINT64_MAX >> 8, lengths * 8, 128) | lengths << 56};
}

SKM_TARGET_AVX512 SKM_INLINE void store_eight(short_keys keys, skm_short_key *to) {
    const lanes pairs[] = {
        {0, 8, 0, 1, 9, 0, 2, 10}, {0, 3, 11, 0, 4, 12, 0, 5}, {13, 0, 6, 14, 0, 7, 15, 0}};
    const lanes thirds[] = {
        {0, 1, 8, 3, 4, 9, 6, 7}, {10, 1, 2, 11, 4, 5, 12, 7}, {0, 13, 2, 3, 14, 5, 6, 15}};
    for (size_t i = 0; i < SKM_LENGTH(pairs); i++) {
        lanes words = picked(picked(keys.first, keys.second, pairs[i]), keys.third, thirds[i]);
        _mm512_storeu_si512((__m512i *)to + i, (__m512i)words);
    }
}

/* Those from `at` on, with empty keys after the last. */
SKM_TARGET_AVX512 SKM_INLINE short_keys make_next(const skm_key *keys, size_t at, size_t count) {
    if (__builtin_expect(at + LANES <= count, 1)) {
        return make_eight(keys + at);
    }
    static const uint8_t nothing[SKM_KEY_PADDING];
    skm_key last[LANES];
    for (size_t lane = 0; lane < LANES; lane++) {
        last[lane] = at + lane < count ? keys[at + lane] : (skm_key){nothing, 0};
    }
    return make_eight(last);
}

/* Returns a bit for each long key. */
SKM_TARGET_AVX512 SKM_INLINE uint8_t hash_eight(short_keys made, const uint64_t *secret, uint64_t *hashes) {
    lanes hash = folded_product(made.first ^ secret[0], made.second ^ secret[1]) +
                 folded_product(made.second ^ secret[2], made.third ^ secret[3]) +
                 sizeof(skm_short_key) * XXH_PRIME64_1;
    _mm512_storeu_si512(hashes, (__m512i)avalanche(hash));
    return _mm512_cmpge_epu64_mask((__m512i)made.third, _mm512_set1_epi64((int64_t)SKM_LONG_KEY << 56));
}

/* XXH3 mixes a key of up to 64 bytes as four pairs of words, each with its own secret: the first 32 bytes and
 * the last 32. A key of up to 32 bytes has only the outer two pairs. */
SKM_TARGET_AVX512 SKM_INLINE lanes pairs_of(skm_key key, lanes secret) {
    const uint8_t *bytes = key.bytes;
    size_t length = skm_min(key.length, MEDIUM_KEY_MAX);
    __m512i pairs = _mm512_castsi256_si512(_mm256_loadu_si256(key.bytes));
    pairs = _mm512_inserti32x4(pairs, _mm_loadu_si128((const void *)(bytes + skm_max(length, 32) - 32)), 2);
    pairs = _mm512_inserti32x4(pairs, _mm_loadu_si128((const void *)(bytes + length - 16)), 3);
    return (lanes)pairs ^ secret;
}

/* The mixed pairs of two keys, in turns. */
SKM_TARGET_AVX512 SKM_INLINE lanes mix_two(const skm_key *keys, const uint16_t *list, lanes secret) {
    __m512i a = (__m512i)pairs_of(keys[list[0]], secret);
    __m512i b = (__m512i)pairs_of(keys[list[1]], secret);
    return folded_product((lanes)_mm512_unpacklo_epi64(a, b), (lanes)_mm512_unpackhi_epi64(a, b));
}

/* For four keys, the sums of the outer pairs and then those of the inner. */
SKM_TARGET_AVX512 SKM_INLINE lanes mix_four(const skm_key *keys, const uint16_t *list, lanes secret) {
    lanes a = mix_two(keys, list, secret);
    lanes b = mix_two(keys, list + 2, secret);
    return picked(a, b, (lanes){0, 1, 8, 9, 2, 3, 10, 11}) +
           picked(a, b, (lanes){6, 7, 14, 15, 4, 5, 12, 13});
}

/* Hashes most of the listed keys of up to 64 bytes. Leaves the others in the list, and returns their number.
 */
SKM_TARGET_AVX512 static size_t hash_medium_keys(skm_hashed_keys *batch, uint64_t seed, uint16_t *list,
                                                 size_t count) {
    lanes secret = (lanes)_mm512_permutexvar_epi64((__m512i)(lanes){0, 1, 4, 5, 6, 7, 2, 3},
                                                   _mm512_loadu_si512(XXH3_kSecret));
    secret += (lanes){seed, -seed, seed, -seed, seed, -seed, seed, -seed};
    const lanes low_halves = {0, 1, 2, 3, 8, 9, 10, 11};
    const skm_key *keys = batch->keys;
    uint64_t hashes[SKM_KEY_BATCH_KEYS];
    uint8_t are_longer[SKM_KEY_BATCH_KEYS / LANES];
    size_t whole = count / LANES * LANES;
    for (size_t at = 0; at < whole; at += LANES) {
        const uint16_t *eight = list + at;
        lanes lengths = {keys[eight[0]].length, keys[eight[1]].length, keys[eight[2]].length,
                         keys[eight[3]].length, keys[eight[4]].length, keys[eight[5]].length,
                         keys[eight[6]].length, keys[eight[7]].length};
        lanes early = mix_four(keys, eight, secret);
        lanes late = mix_four(keys, eight + 4, secret);
        lanes inner = picked(early, late, low_halves + 4) & (lanes)(lengths > 32);
        lanes hash = avalanche(picked(early, late, low_halves) + inner + lengths * XXH_PRIME64_1);
        _mm512_storeu_si512(hashes + at, (__m512i)hash);
        are_longer[at / LANES] = _mm512_cmpgt_epu64_mask((__m512i)lengths, _mm512_set1_epi64(MEDIUM_KEY_MAX));
        for (size_t lane = 0; at >= LANES && batch->lookups.count != 0 && lane < LANES; lane++) {
            skm_fetch_lookup(batch->lookups, hashes[at - LANES + lane]);
        }
    }
    for (size_t i = 0; i < whole; i++) {
        batch->hashes[list[i]] = hashes[i];
    }
    size_t left = 0;
    for (size_t at = 0; at < whole; at += LANES) {
        __m128i eight = _mm_loadu_si128((const __m128i *)(list + at));
        _mm_storeu_si128((__m128i *)(list + left), _mm_maskz_compress_epi16(are_longer[at / LANES], eight));
        left += (size_t)__builtin_popcount(are_longer[at / LANES]);
    }
    memmove(list + left, list + whole, (count - whole) * sizeof *list);
    return left + count - whole;
}

SKM_TARGET_AVX512 size_t skm_hash_short_keys_avx512(skm_hashed_keys *batch, uint64_t seed,
                                                    uint16_t *long_keys) {
    const uint64_t secret[] = {skm_load64(XXH3_kSecret) + seed, skm_load64(XXH3_kSecret + 8) - seed,
                               skm_load64(XXH3_kSecret + 16) + seed, skm_load64(XXH3_kSecret + 24) - seed};
    const skm_key *keys = batch->keys;
    skm_lookups lookups = batch->lookups;
    size_t long_count = 0;
    size_t count = batch->count;
    /* Each step is a long chain of instructions, so the next keys are made while these are hashed. */
    short_keys next = make_next(keys, 0, count);
    for (size_t at = 0; at < count; at += LANES) {
        short_keys made = next;
        next = make_next(keys, at + LANES, count);
        store_eight(made, batch->short_keys + at);
        uint8_t are_long = hash_eight(made, secret, batch->hashes + at);
        skm_list_bits(are_long, (uint16_t)at, long_keys + long_count);
        long_count += (size_t)__builtin_popcount(are_long);
        if (at >= FETCH_BEHIND && lookups.count != 0) {
            for (size_t lane = 0; lane < LANES; lane++) {
                skm_fetch_lookup(lookups, batch->hashes[at - FETCH_BEHIND + lane]);
            }
        }
    }
    return hash_medium_keys(batch, seed, long_keys, long_count);
}

#endif
