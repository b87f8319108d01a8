#include "core/text/unescape.h"

#include "core/base/bit_lists.h"

#define EACH_BYTE(value) (0x0101010101010101U * (uint64_t)(value))

const uint8_t skm_short_escapes[256] = {
    ['"'] = '"',  ['\\'] = '\\', ['/'] = '/',  ['b'] = '\b',
    ['f'] = '\f', ['n'] = '\n',  ['r'] = '\r', ['t'] = '\t',
};

/* The lowest set bit marks the first quote, backslash or control byte; higher ones may be borrows. */
static uint64_t special_bytes(uint64_t word) {
    uint64_t quotes_and_controls = (word ^ EACH_BYTE(0x02)) - EACH_BYTE(0x21);
    uint64_t backslashes = (word ^ EACH_BYTE('\\')) - EACH_BYTE(1);
    return (quotes_and_controls | backslashes) & ~word & EACH_BYTE(0x80);
}

static const uint8_t *unescape_words(const uint8_t *at, const uint8_t *end, uint8_t **out) {
    uint8_t *to = *out;
    while (end - at > SKM_UNESCAPE_TAIL) {
        uint64_t word = skm_load64(at);
        uint64_t special = special_bytes(word);
        skm_store64(to, word);
        if (special == 0) {
            at += 8;
            to += 8;
            continue;
        }
        size_t plain = (size_t)__builtin_ctzll(special) / 8;
        at += plain;
        to += plain;
        if (at[0] != '\\' || skm_short_escapes[at[1]] == 0) {
            break;
        }
        *to++ = skm_short_escapes[at[1]];
        at += 2;
    }
    *out = to;
    return at;
}

#if defined(__x86_64__)
#include <immintrin.h>

/* In a run of backslashes, every other one starts an escape. Adding a run's lowest bit clears the run, which
 * picks out those that start at an even place. */
SKM_INLINE uint64_t escape_starts(uint64_t backslashes) {
    const uint64_t even = EACH_BYTE(0x55);
    uint64_t run_starts = backslashes & ~(backslashes << 1);
    uint64_t odd_runs = backslashes & (backslashes + (run_starts & even));
    return (backslashes & even) ^ odd_runs;
}

SKM_INLINE SKM_TARGET_AVX2 uint32_t mask_of(__m256i bytes) {
    return (uint32_t)_mm256_movemask_epi8(bytes);
}

/* Of the first eight bytes. */
SKM_INLINE SKM_TARGET_AVX2 uint8_t *put_kept(__m128i bytes, uint8_t kept, uint8_t *to) {
    __m128i places = _mm_loadl_epi64((const __m128i *)&skm_set_bit_positions[kept]);
    _mm_storel_epi64((__m128i *)to, _mm_shuffle_epi8(bytes, places));
    return to + __builtin_popcount(kept);
}

/* A line ends every few dozen bytes, where no branch could foresee it. So each backslash is replaced by the
 * meaning of the byte after it, and those bytes are squeezed out. The rare \b and \f end the loop. */
static SKM_TARGET_AVX2 const uint8_t *unescape_blocks(const uint8_t *at, const uint8_t *end, uint8_t **out) {
    /* By the exclusive or of a letter's two halves. */
    const __m256i letters = _mm256_broadcastsi128_si256(
        _mm_setr_epi8('"', 0, 0, 't', 0, 'r', 0, 0, 'n', '\\', 0, 0, 0, '/', 0, 0));
    const __m256i meanings = _mm256_broadcastsi128_si256(
        _mm_setr_epi8('"', 0, 0, '\t', 0, '\r', 0, 0, '\n', '\\', 0, 0, 0, '/', 0, 0));
    uint8_t *to = *out;
    uint32_t first_is_escaped = 0;
    for (; end - at > 32; at += 32) {
        __m256i bytes = _mm256_loadu_si256((const __m256i *)at);
        __m256i next = _mm256_loadu_si256((const __m256i *)(at + 1));
        __m256i letter =
            _mm256_and_si256(_mm256_xor_si256(next, _mm256_srli_epi16(next, 4)), _mm256_set1_epi8(15));
        __m256i is_backslash = _mm256_cmpeq_epi8(bytes, _mm256_set1_epi8('\\'));
        __m256i quotes_lowered = _mm256_xor_si256(bytes, _mm256_set1_epi8(0x02));
        __m256i is_quote_or_control =
            _mm256_cmpeq_epi8(_mm256_min_epu8(quotes_lowered, _mm256_set1_epi8(0x20)), quotes_lowered);

        uint32_t starts = (uint32_t)escape_starts(mask_of(is_backslash) & ~first_is_escaped);
        uint32_t kept = ~(starts << 1 | first_is_escaped);
        uint32_t known = mask_of(_mm256_cmpeq_epi8(_mm256_shuffle_epi8(letters, letter), next));
        uint32_t stops = (mask_of(is_quote_or_control) & kept) | (starts & ~known);
        kept &= ~stops & (stops - 1);

        bytes = _mm256_blendv_epi8(bytes, _mm256_shuffle_epi8(meanings, letter), is_backslash);
        __m128i low = _mm256_castsi256_si128(bytes);
        __m128i high = _mm256_extracti128_si256(bytes, 1);
        to = put_kept(low, (uint8_t)kept, to);
        to = put_kept(_mm_srli_si128(low, 8), (uint8_t)(kept >> 8), to);
        to = put_kept(high, (uint8_t)(kept >> 16), to);
        to = put_kept(_mm_srli_si128(high, 8), (uint8_t)(kept >> 24), to);
        if (stops != 0) {
            *out = to;
            return at + __builtin_ctz(stops);
        }
        first_is_escaped = starts >> 31;
    }
    *out = to;
    return at + first_is_escaped;
}

/* The same, but a look-up covers all of ASCII, and one instruction squeezes. */
static SKM_TARGET_AVX512 const uint8_t *unescape_wide_blocks(const uint8_t *at, const uint8_t *end,
                                                             uint8_t **out) {
    const __m512i low_meanings = _mm512_loadu_si512(skm_short_escapes);
    const __m512i high_meanings = _mm512_loadu_si512(skm_short_escapes + 64);
    uint8_t *to = *out;
    uint64_t first_is_escaped = 0;
    for (; end - at > 64; at += 64) {
        __m512i bytes = _mm512_loadu_si512(at);
        __m512i next = _mm512_loadu_si512(at + 1);
        __m512i meaning = _mm512_permutex2var_epi8(low_meanings, next, high_meanings);
        uint64_t known = _mm512_test_epi8_mask(meaning, meaning) & ~_mm512_movepi8_mask(next);
        uint64_t backslashes = _mm512_cmpeq_epi8_mask(bytes, _mm512_set1_epi8('\\'));
        uint64_t quotes_and_controls =
            _mm512_cmple_epu8_mask(_mm512_xor_si512(bytes, _mm512_set1_epi8(0x02)), _mm512_set1_epi8(0x20));

        uint64_t starts = escape_starts(backslashes & ~first_is_escaped);
        uint64_t kept = ~(starts << 1 | first_is_escaped);
        uint64_t stops = (quotes_and_controls & kept) | (starts & ~known);
        kept &= ~stops & (stops - 1);

        _mm512_storeu_si512(
            to, _mm512_maskz_compress_epi8(kept, _mm512_mask_mov_epi8(bytes, backslashes, meaning)));
        to += __builtin_popcountll(kept);
        if (stops != 0) {
            *out = to;
            return at + __builtin_ctzll(stops);
        }
        first_is_escaped = starts >> 63;
    }
    *out = to;
    return at + first_is_escaped;
}
#endif

const uint8_t *skm_unescape_simple(const uint8_t *at, const uint8_t *end, uint8_t **out) {
#if defined(__x86_64__)
    skm_simd path = skm_simd_chosen();
    if (skm_simd_has_avx2(path)) {
        at = (path == SKM_SIMD_AVX512 ? unescape_wide_blocks : unescape_blocks)(at, end, out);
    }
#endif
    return unescape_words(at, end, out);
}
