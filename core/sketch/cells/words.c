/* Cells are worked on in place, many to a word, by keeping carries from crossing each cell's top bit. The
 * loops are plain C, compiled once for each instruction set, but for some additions on x86-64. */
#include "core/sketch/cells/words.h"

#if defined(__x86_64__)
#include <immintrin.h>
#endif

enum { LINE_WORDS = SKM_LINE_BITS / 64, LINE_BYTES = SKM_LINE_BITS / 8 };

/* Values repeated in every cell of a word. */
typedef struct lanes {
    uint64_t high; /* the top bit */
    uint64_t limit;
    uint64_t shift; /* from the top bit to the bottom one */
} lanes;

static lanes lanes_of(const skm_grid *grid) {
    uint64_t ones = 1;
    for (uint32_t width = grid->cell_bits; width < 64; width *= 2) {
        ones |= ones << width;
    }
    return (lanes){
        .high = ones << (grid->cell_bits - 1), .limit = ones * grid->limit, .shift = grid->cell_bits - 1};
}

/* Fills each cell whose top bit is set. */
SKM_INLINE uint64_t spread(lanes of, uint64_t tops) {
    return (tops << 1) - (tops >> of.shift);
}

SKM_INLINE uint64_t tops_of_nonzero(lanes of, uint64_t a) {
    return (((a & ~of.high) + ~of.high) | a) & of.high;
}

SKM_INLINE uint64_t tops_of_below(lanes of, uint64_t a, uint64_t b) {
    uint64_t rest_not_below = (a | of.high) - (b & ~of.high);
    return ((~a & b) | ~((a ^ b) | rest_not_below)) & of.high;
}

SKM_INLINE uint64_t add_saturating(lanes of, uint64_t a, uint64_t b) {
    uint64_t rest = (a & ~of.high) + (b & ~of.high);
    uint64_t carries = ((a & b) | ((a | b) & rest)) & of.high;
    return rest | ((a | b) & of.high) | spread(of, carries);
}

SKM_INLINE uint64_t combine_word(lanes of, skm_word_op op, uint64_t a, uint64_t b) {
    switch (op) {
    case SKM_WORDS_OR:
        return a | b;
    case SKM_WORDS_AND:
        return a & b;
    case SKM_WORDS_MAX:
        return a ^ ((a ^ b) & spread(of, tops_of_below(of, a, b)));
    case SKM_WORDS_ADD: /* lifted so that the limit is all ones */
        return add_saturating(of, a + ~of.limit, b) - ~of.limit;
    default:
        return a - (b & spread(of, tops_of_nonzero(of, ~a)));
    }
}

SKM_INLINE void combine_run(lanes of, skm_word_op op, uint64_t *into, const uint64_t *from, size_t count) {
    size_t at = 0;
    for (; at + LINE_WORDS <= count; at += LINE_WORDS) {
        /* A whole line is read before any of it is written, which lets the compiler use vectors. */
        uint64_t line[LINE_WORDS];
        for (size_t i = 0; i < LINE_WORDS; i++) {
            line[i] = combine_word(of, op, into[at + i], from[at + i]);
        }
        for (size_t i = 0; i < LINE_WORDS; i++) {
            into[at + i] = line[i];
        }
    }
    for (; at < count; at++) {
        into[at] = combine_word(of, op, into[at], from[at]);
    }
}

/* Two widths of cell that vector instructions can add more directly than add_saturating does. */
SKM_INLINE void add_lines_of_64(uint64_t limit, uint64_t *into, const uint64_t *from, size_t count) {
    for (size_t at = 0; at < count; at += LINE_WORDS) {
        uint64_t line[LINE_WORDS];
        for (size_t i = 0; i < LINE_WORDS; i++) {
            line[i] = into[at + i] + skm_min(from[at + i], limit - into[at + i]);
        }
        for (size_t i = 0; i < LINE_WORDS; i++) {
            into[at + i] = line[i];
        }
    }
}

SKM_INLINE uint8_t least_byte(uint8_t a, uint8_t b) {
    return a < b ? a : b;
}

SKM_INLINE void add_lines_of_4(uint8_t limits, uint8_t *into, const uint8_t *from, size_t size) {
    for (size_t at = 0; at < size; at += LINE_BYTES) {
        uint8_t line[LINE_BYTES];
        for (size_t i = 0; i < LINE_BYTES; i++) {
            uint8_t room = limits - into[at + i];
            line[i] = into[at + i] + least_byte(room & 0xf0, from[at + i] & 0xf0) +
                      least_byte(room & 0x0f, from[at + i] & 0x0f);
        }
        for (size_t i = 0; i < LINE_BYTES; i++) {
            into[at + i] = line[i];
        }
    }
}

SKM_INLINE void add_run(lanes of, uint64_t *into, const uint64_t *from, size_t count) {
    size_t done = of.shift == 63 || of.shift == 3 ? count / LINE_WORDS * LINE_WORDS : 0;
    if (of.shift == 63) {
        add_lines_of_64(of.limit, into, from, done);
    } else {
        add_lines_of_4((uint8_t)of.limit, (uint8_t *)into, (const uint8_t *)from, done * sizeof *into);
    }
    combine_run(of, SKM_WORDS_ADD, into + done, from + done, count - done);
}

SKM_INLINE void combine(lanes of, skm_word_op op, uint64_t *into, const uint64_t *from, size_t count) {
    switch (op) {
    case SKM_WORDS_OR:
        combine_run(of, SKM_WORDS_OR, into, from, count);
        break;
    case SKM_WORDS_AND:
        combine_run(of, SKM_WORDS_AND, into, from, count);
        break;
    case SKM_WORDS_MAX:
        combine_run(of, SKM_WORDS_MAX, into, from, count);
        break;
    case SKM_WORDS_ADD:
        add_run(of, into, from, count);
        break;
    default:
        combine_run(of, SKM_WORDS_SUBTRACT, into, from, count);
    }
}

SKM_INLINE skm_cell_counts count_cells(lanes of, const uint64_t *words, size_t count) {
    skm_cell_counts counts = {0};
    for (size_t i = 0; i < count; i++) {
        counts.used += (uint64_t)__builtin_popcountll(tops_of_nonzero(of, words[i]));
        counts.at_limit += (uint64_t)__builtin_popcountll(tops_of_nonzero(of, words[i] ^ of.limit) ^ of.high);
    }
    return counts;
}

#if defined(__x86_64__)
/* AVX2 has no unsigned comparison of 64-bit lanes, but flipping both top bits makes the signed one serve. */
SKM_TARGET_AVX2 SKM_INLINE __m256i add_cells_of_64(__m256i limits, __m256i ours, __m256i theirs) {
    __m256i tops = _mm256_set1_epi64x(INT64_MIN);
    __m256i room = _mm256_sub_epi64(_mm256_xor_si256(limits, tops), ours);
    __m256i past = _mm256_cmpgt_epi64(_mm256_xor_si256(theirs, tops), room);
    return _mm256_blendv_epi8(_mm256_add_epi64(ours, theirs), limits, past);
}

/* Each cell takes as much as it has room for, so no borrow or carry leaves a cell. */
SKM_TARGET_AVX2 SKM_INLINE __m256i add_cells(uint32_t width, __m256i limits, __m256i ours, __m256i theirs) {
    __m256i room = _mm256_sub_epi64(limits, ours);
    __m256i lows = _mm256_set1_epi8(0x0f);
    switch (width) {
    case 4: {
        __m256i low = _mm256_min_epu8(_mm256_and_si256(lows, room), _mm256_and_si256(lows, theirs));
        __m256i high = _mm256_andnot_si256(lows, _mm256_min_epu8(room, theirs)); /* the lesser byte has it */
        return _mm256_add_epi64(ours, _mm256_or_si256(high, low));
    }
    case 8:
        return _mm256_add_epi64(ours, _mm256_min_epu8(room, theirs));
    case 16:
        return _mm256_add_epi64(ours, _mm256_min_epu16(room, theirs));
    case 32:
        return _mm256_add_epi64(ours, _mm256_min_epu32(room, theirs));
    default:
        return add_cells_of_64(limits, ours, theirs);
    }
}

/* Returns how many words it has added: all that fill whole lines. */
SKM_TARGET_AVX2 SKM_INLINE size_t add_lines(uint32_t width, uint64_t limit, uint64_t *into,
                                            const uint64_t *from, size_t count) {
    __m256i limits = _mm256_set1_epi64x((long long)limit);
    size_t at = 0;
    for (; at + LINE_WORDS <= count; at += LINE_WORDS) {
        for (size_t half = 0; half < LINE_WORDS; half += LINE_WORDS / 2) {
            __m256i ours = _mm256_loadu_si256((const __m256i *)(into + at + half));
            __m256i theirs = _mm256_loadu_si256((const __m256i *)(from + at + half));
            __asm__("" : "+x"(ours), "+x"(theirs)); /* or the compiler loads each side twice */
            _mm256_storeu_si256((__m256i *)(into + at + half), add_cells(width, limits, ours, theirs));
        }
    }
    return at;
}

SKM_TARGET_AVX2 SKM_INLINE size_t add_lines_avx2(lanes of, uint64_t *into, const uint64_t *from,
                                                 size_t count) {
    switch (of.shift + 1) {
    case 4:
        return add_lines(4, of.limit, into, from, count);
    case 8:
        return add_lines(8, of.limit, into, from, count);
    case 16:
        return add_lines(16, of.limit, into, from, count);
    case 32:
        return add_lines(32, of.limit, into, from, count);
    case 64:
        return add_lines(64, of.limit, into, from, count);
    default:
        return 0;
    }
}

SKM_TARGET_AVX2 static void combine_avx2(lanes of, skm_word_op op, uint64_t *into, const uint64_t *from,
                                         size_t count) {
    size_t done = op == SKM_WORDS_ADD ? add_lines_avx2(of, into, from, count) : 0;
    combine(of, op, into + done, from + done, count - done);
}

/* A line of add_lines_of_4. Without the empty asm, the compiler loads each side twice, which slows it by a
 * fifth. */
SKM_TARGET_AVX512 SKM_INLINE void add_line_of_4(uint64_t limits, uint64_t *into, const uint64_t *from) {
    __m512i ours = _mm512_loadu_si512(into);
    __m512i theirs = _mm512_loadu_si512(from);
    __asm__("" : "+v"(ours), "+v"(theirs));
    __m512i lows = _mm512_set1_epi8(0x0f);
    __m512i room = _mm512_sub_epi8(_mm512_set1_epi64((long long)limits), ours);
    __m512i low = _mm512_min_epu8(_mm512_and_si512(lows, room), _mm512_and_si512(lows, theirs));
    __m512i high = _mm512_andnot_si512(lows, _mm512_min_epu8(room, theirs)); /* the lesser byte has it */
    _mm512_storeu_si512(into, _mm512_add_epi8(ours, _mm512_or_si512(high, low)));
}

SKM_TARGET_AVX512 static void combine_avx512(lanes of, skm_word_op op, uint64_t *into, const uint64_t *from,
                                             size_t count) {
    size_t done = op == SKM_WORDS_ADD && of.shift == 3 ? count / LINE_WORDS * LINE_WORDS : 0;
    for (size_t at = 0; at < done; at += LINE_WORDS) {
        add_line_of_4(of.limit, into + at, from + at);
    }
    combine(of, op, into + done, from + done, count - done);
}

SKM_TARGET_AVX2 static skm_cell_counts count_cells_avx2(lanes of, const uint64_t *words, size_t count) {
    return count_cells(of, words, count);
}
#endif

void skm_words_combine(const skm_grid *grid, skm_word_op op, uint64_t *into, const uint64_t *from,
                       size_t count) {
#if defined(__x86_64__)
    skm_simd path = skm_simd_chosen();
    if (skm_simd_has_avx2(path)) {
        (path == SKM_SIMD_AVX512 ? combine_avx512 : combine_avx2)(lanes_of(grid), op, into, from, count);
        return;
    }
#endif
    combine(lanes_of(grid), op, into, from, count);
}

skm_cell_counts skm_words_count(const skm_grid *grid, const uint64_t *words, size_t count) {
#if defined(__x86_64__)
    if (skm_simd_has_avx2(skm_simd_chosen())) {
        return count_cells_avx2(lanes_of(grid), words, count);
    }
#endif
    return count_cells(lanes_of(grid), words, count);
}

bool skm_words_any_below(const skm_grid *grid, const uint64_t *a, const uint64_t *b, size_t count) {
    lanes of = lanes_of(grid);
    uint64_t found = 0;
    for (size_t i = 0; i < count; i++) {
        found |= tops_of_below(of, a[i], b[i]);
    }
    return found != 0;
}

bool skm_words_any_past_limit(const skm_grid *grid, const uint64_t *words, size_t count) {
    if (grid->limit == grid->mask) {
        return false;
    }
    lanes of = lanes_of(grid);
    uint64_t found = 0;
    for (size_t i = 0; i < count; i++) {
        found |= tops_of_below(of, of.limit, words[i]);
    }
    return found != 0;
}
