/* The loops that turn a scanner's offsets, the marks, into keys. */
#ifndef SKM_CORE_TEXT_SCAN_MARKS_H
#define SKM_CORE_TEXT_SCAN_MARKS_H

#include <stdint.h>

#include "core/base/key_batch.h"

enum { SKM_MARK_GROUP = 64 }; /* the marks whose bits fit in a word */

/* For marks that each follow a separator: one bit for each. */
typedef struct skm_mark_bits {
    uint64_t line_ends; /* the separator ends a line */
    uint64_t tokens;    /* a token lies between it and the mark before */
} skm_mark_bits;

typedef struct skm_key_maker {
    /* Makes `count` keys, each from two edges. */
    void (*between_edges)(const uint8_t *text, const uint32_t *edges, size_t count, skm_key *keys);
    /* For up to a group of marks. Reads the mark before them, and a little of the text after each. */
    skm_mark_bits (*describe)(const uint8_t *text, const uint32_t *marks, size_t count);
    /* Makes the n-gram that ends before each chosen mark, and returns their number. `keys` must have room for
     * a whole group. */
    size_t (*ngrams)(const uint8_t *text, const uint32_t *marks, uint64_t chosen, size_t n, skm_key *keys);
} skm_key_maker;

const skm_key_maker *skm_key_maker_chosen(void);

#endif
