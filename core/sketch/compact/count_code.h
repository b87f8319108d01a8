/* Counts fall into classes: one each up to 100, then ranges whose middle is within 5% of both ends. The
 * classes get a canonical Huffman code, so that the common ones take the fewest bits. */
#ifndef SKM_CORE_SKETCH_COMPACT_COUNT_CODE_H
#define SKM_CORE_SKETCH_COMPACT_COUNT_CODE_H

#include <stdbool.h>
#include <stdint.h>

enum {
    SKM_EXACT_COUNTS = 100,
    SKM_COUNT_CLASSES = 528,
    SKM_CODE_BITS_MAX = 62 /* the Huffman code of up to 2^40 keys has no longer word */
};

typedef struct skm_count_class {
    uint64_t value; /* what a query gives */
    uint64_t most;
} skm_count_class;

void skm_count_classes_fill(skm_count_class classes[SKM_COUNT_CLASSES]);

/* The count is at least 1. */
uint16_t skm_count_class_of(const skm_count_class classes[SKM_COUNT_CLASSES], uint64_t count);

typedef struct skm_count_code {
    uint8_t stored[SKM_COUNT_CLASSES]; /* 1 plus the bits of each class's word; 0 if it has none */
    /* The rest follows from that. */
    uint64_t words[SKM_COUNT_CLASSES];
    uint16_t in_order[SKM_COUNT_CLASSES]; /* the classes, by their words */
    uint16_t with_bits[SKM_CODE_BITS_MAX + 1];
} skm_count_code;

/* For so many keys of each class. */
void skm_count_code_fit(skm_count_code *code, const uint64_t keys[SKM_COUNT_CLASSES]);

/* From `stored`. False unless each string of bits begins with exactly one word. */
bool skm_count_code_complete(skm_count_code *code);

/* Start from {0}. */
typedef struct skm_code_walk {
    uint32_t bits;
    uint32_t passed; /* classes with shorter words */
    uint32_t rank;   /* of the bits so far, among those of their length that begin with no shorter word */
} skm_code_walk;

static inline bool skm_code_walk_done(const skm_count_code *code, const skm_code_walk *walk) {
    return walk->rank < code->with_bits[walk->bits];
}

static inline void skm_code_walk_step(const skm_count_code *code, skm_code_walk *walk, uint32_t bit) {
    const uint32_t words = code->with_bits[walk->bits];
    *walk = (skm_code_walk){walk->bits + 1, walk->passed + words, (walk->rank - words) * 2 + bit};
}

static inline uint16_t skm_code_walk_class(const skm_count_code *code, const skm_code_walk *walk) {
    return code->in_order[walk->passed + walk->rank];
}

#endif
