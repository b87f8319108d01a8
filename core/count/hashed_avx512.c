#include "core/count/hashed_avx512.h"

#if defined(__x86_64__)

#include <immintrin.h>
#include <xxhash.h>

#include "core/base/cpu.h"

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

/* Word number `word` of each of eight short keys. */
SKM_TARGET_AVX512 SKM_INLINE lanes words_of(const skm_short_key *short_keys, uint64_t word) {
    const __m512i *from = (const __m512i *)short_keys;
    __m512i places = (__m512i)((lanes){0, 3, 6, 9, 12, 15, 18, 21} + word);
    __m512i early = _mm512_permutex2var_epi64(_mm512_loadu_si512(from), places, _mm512_loadu_si512(from + 1));
    return (lanes)_mm512_mask_permutexvar_epi64(early, word == 0 ? 0xc0 : 0xe0, places,
                                                _mm512_loadu_si512(from + 2));
}

SKM_TARGET_AVX512 size_t skm_hash_short_keys_avx512(skm_hashed_keys *batch, uint64_t seed,
                                                    uint16_t *long_keys) {
    const uint64_t secret[] = {skm_load64(XXH3_kSecret) + seed, skm_load64(XXH3_kSecret + 8) - seed,
                               skm_load64(XXH3_kSecret + 16) + seed, skm_load64(XXH3_kSecret + 24) - seed};
    const __m512i least_long = _mm512_set1_epi64((int64_t)(SKM_SHORT_KEY_MAX + 1) << 56);
    __m128i indexes = _mm_setr_epi16(0, 1, 2, 3, 4, 5, 6, 7);
    size_t long_count = 0;
    for (size_t i = 0, count = batch->count; i < count; i += 8) {
        lanes first = words_of(&batch->short_keys[i], 0);
        lanes second = words_of(&batch->short_keys[i], 1);
        lanes third = words_of(&batch->short_keys[i], 2);
        lanes hash = folded_product(first ^ secret[0], second ^ secret[1]) +
                     folded_product(second ^ secret[2], third ^ secret[3]) +
                     sizeof(skm_short_key) * XXH_PRIME64_1;
        hash = (hash ^ hash >> 37) * 0x165667919e3779f9U;
        _mm512_storeu_si512(&batch->hashes[i], (__m512i)(hash ^ hash >> 32));

        __mmask8 present = _bzhi_u32(0xff, skm_min(count - i, 8));
        __mmask8 are_long = _mm512_mask_cmpge_epu64_mask(present, (__m512i)third, least_long);
        _mm_storeu_si128((__m128i *)&long_keys[long_count], _mm_maskz_compress_epi16(are_long, indexes));
        long_count += (size_t)__builtin_popcount(are_long);
        indexes = _mm_add_epi16(indexes, _mm_set1_epi16(8));
    }
    return long_count;
}

#endif
