#include "core/text/scan/marks.h"

#include "core/base/bytes.h"
#include "core/base/cpu.h"

static void between_edges(const uint8_t *text, const uint32_t *edges, size_t count, skm_key *keys) {
    for (size_t i = 0; i < count; i++) {
        keys[i] = (skm_key){text + edges[2 * i], edges[2 * i + 1] - edges[2 * i]};
    }
}

static skm_mark_bits describe(const uint8_t *text, const uint32_t *marks, size_t count) {
    const uint32_t *previous = marks - 1;
    skm_mark_bits bits = {0};
    for (size_t i = count; i-- > 0;) {
        bits.line_ends += bits.line_ends + (text[marks[i] - 1] < ' ');
        bits.tokens += bits.tokens + (previous[i] < marks[i] - 1);
    }
    return bits;
}

static size_t ngrams(const uint8_t *text, const uint32_t *marks, uint64_t chosen, size_t n, skm_key *keys) {
    skm_key *key = keys;
    for (; chosen != 0; chosen &= chosen - 1) {
        const uint32_t *after = marks + __builtin_ctzll(chosen);
        uint32_t begin = *(after - n);
        *key++ = (skm_key){text + begin, *after - 1 - begin};
    }
    return (size_t)(key - keys);
}

#if defined(__x86_64__)
#include <immintrin.h>

enum { MARKS = 16, KEYS = 4 }; /* in a vector */

_Static_assert(sizeof(skm_key) == 16 && offsetof(skm_key, length) == 8, "a key is an address and a length");

SKM_TARGET_AVX512 SKM_INLINE void store_keys(const uint8_t *text, __m512i offsets_and_lengths,
                                             skm_key *keys) {
    __m512i addresses = _mm512_maskz_set1_epi64(0x55, (int64_t)(uintptr_t)text);
    _mm512_storeu_si512(keys, _mm512_add_epi64(offsets_and_lengths, addresses));
}

SKM_TARGET_AVX512 static void between_edges_avx512(const uint8_t *text, const uint32_t *edges, size_t count,
                                                   skm_key *keys) {
    size_t at = 0;
    for (; at + KEYS <= count; at += KEYS) {
        __m512i pairs = _mm512_cvtepu32_epi64(_mm256_loadu_si256((const __m256i *)(edges + 2 * at)));
        store_keys(text, _mm512_sub_epi64(pairs, _mm512_bslli_epi128(pairs, 8)), keys + at);
    }
    between_edges(text, edges + 2 * at, count - at, keys + at);
}

SKM_TARGET_AVX512 static skm_mark_bits describe_avx512(const uint8_t *text, const uint32_t *marks,
                                                       size_t count) {
    uint64_t all = _bzhi_u64(UINT64_MAX, count);
    skm_mark_bits bits = {0};
    for (size_t at = 0; at < count; at += MARKS) {
        __mmask16 present = (__mmask16)(all >> at);
        __m512i ends = _mm512_sub_epi32(_mm512_maskz_loadu_epi32(present, marks + at), _mm512_set1_epi32(1));
        __m512i begins = _mm512_maskz_loadu_epi32(present, marks + at - 1);
        __m512i separators = _mm512_mask_i32gather_epi32(_mm512_setzero_si512(), present, ends, text, 1);
        bits.line_ends |= (uint64_t)_mm512_mask_testn_epi32_mask(present, separators, _mm512_set1_epi32(' '))
                          << at;
        bits.tokens |= (uint64_t)_mm512_mask_cmplt_epu32_mask(present, begins, ends) << at;
    }
    return bits;
}

SKM_TARGET_AVX512 static size_t ngrams_avx512(const uint8_t *text, const uint32_t *marks, uint64_t chosen,
                                              size_t n, skm_key *keys) {
    const __m512i in_turns = _mm512_setr_epi64(0, MARKS, 1, MARKS + 1, 2, MARKS + 2, 3, MARKS + 3);
    size_t count = 0;
    for (size_t at = 0; at < SKM_MARK_GROUP; at += MARKS) {
        __mmask16 picked = (__mmask16)(chosen >> at);
        __m512i begins = _mm512_maskz_loadu_epi32(picked, marks + at - n);
        __m512i ends = _mm512_sub_epi32(_mm512_maskz_loadu_epi32(picked, marks + at), _mm512_set1_epi32(1));
        __m512i lengths = _mm512_maskz_compress_epi32(picked, _mm512_sub_epi32(ends, begins));
        begins = _mm512_maskz_compress_epi32(picked, begins);
        for (size_t key = 0; key < MARKS; key += KEYS) {
            __m512i places = _mm512_add_epi64(in_turns, _mm512_set1_epi64((int64_t)key));
            store_keys(text, _mm512_maskz_permutex2var_epi32(0x5555, begins, places, lengths),
                       keys + count + key);
        }
        count += (size_t)__builtin_popcount(picked);
    }
    return count;
}
#endif

const skm_key_maker *skm_key_maker_chosen(void) {
#if defined(__x86_64__)
    static const skm_key_maker avx512 = {between_edges_avx512, describe_avx512, ngrams_avx512};
    if (skm_simd_chosen() == SKM_SIMD_AVX512) {
        return &avx512;
    }
#endif
    static const skm_key_maker portable = {between_edges, describe, ngrams};
    return &portable;
}
