/* Turns bits, or bytes of 0 and 1, into a list of the positions that are set, with no branch on any. */
#ifndef SKM_CORE_BASE_BIT_LISTS_H
#define SKM_CORE_BASE_BIT_LISTS_H

#include "core/base/bytes.h"
#include "core/base/cpu.h"

enum { SKM_LIST_SLACK = 8 }; /* entries past the last that may be written */

/* For each byte, the positions of its set bits, lowest first, one in each byte of the entry. */
extern const uint64_t skm_set_bit_positions[256];

/* Writes `base` plus the position of each set bit, and then rubbish, eight entries in all. */
SKM_INLINE void skm_list_bits(uint8_t bits, uint16_t base, uint16_t *list) {
    typedef uint64_t two_words __attribute__((vector_size(16)));
    typedef uint8_t bytes __attribute__((vector_size(16)));
    typedef uint16_t entries __attribute__((vector_size(16)));
    bytes narrow = (bytes)(two_words){skm_set_bit_positions[bits], 0};
#define SKM_INTERLEAVED 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23
#if defined(__clang__)
    entries wide = base + (entries)__builtin_shufflevector(narrow, (bytes){0}, SKM_INTERLEAVED);
#else /* GCC has that only from version 12 */
    entries wide = base + (entries)__builtin_shuffle(narrow, (bytes){0}, (bytes){SKM_INTERLEAVED});
#endif
#undef SKM_INTERLEAVED
    memcpy(list, &wide, sizeof wide);
}

/* Eight bytes of 0 and 1 as eight bits: the product gathers them in its top byte. */
SKM_INLINE uint8_t skm_bits_of_flags(uint64_t flags) {
    return (uint8_t)(flags * 0x0102040810204080U >> 56);
}

/* Lists the flags that are set and returns their number. Both arrays need SKM_LIST_SLACK. */
SKM_INLINE size_t skm_list_flags(uint8_t *flags, size_t count, uint16_t *list) {
    memset(flags + count, 0, SKM_LIST_SLACK);
    size_t listed = 0;
    for (size_t at = 0; at < count; at += 8) {
        uint64_t eight = skm_load64(flags + at);
        skm_list_bits(skm_bits_of_flags(eight), (uint16_t)at, list + listed);
        listed += eight * 0x0101010101010101U >> 56;
    }
    return listed;
}

#endif
