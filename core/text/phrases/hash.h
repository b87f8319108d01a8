/* The hash of a run of tokens is a cyclic polynomial of theirs (Cohen, "Recursive hashing functions for
 * n-grams", 1997). So each token is hashed once, and any run's hash follows from two running sums. It is
 * never saved, and only chooses what is compared. */
#ifndef SKM_CORE_TEXT_PHRASES_HASH_H
#define SKM_CORE_TEXT_PHRASES_HASH_H

#include <xxhash.h>

#include "core/base/bytes.h"
#include "core/base/cpu.h"

enum { SKM_SHORT_TOKEN_MAX = 16 };

/* Two products, since GCC would pass the halves of one through the stack. */
SKM_INLINE uint64_t skm_folded_product(uint64_t a, uint64_t b) {
    uint64_t high = (uint64_t)((__uint128_t)a * b >> 64);
    __asm__("" : "+r"(a));
    return a * b ^ high;
}

/* With no branch on the length. Reads 16 bytes, and means nothing for a longer token. */
SKM_INLINE uint64_t skm_short_token_hash(const uint8_t *token, size_t length, uint64_t seed) {
    static const uint64_t ones_then_zeros[4] __attribute__((aligned(32))) = {UINT64_MAX, UINT64_MAX, 0, 0};
    const uint8_t *mask = (const uint8_t *)ones_then_zeros + ((SKM_SHORT_TOKEN_MAX - length) % 16);
    uint64_t low = (skm_load64(token) & skm_load64(mask)) ^ seed;
    uint64_t high = (skm_load64(token + 8) & skm_load64(mask + 8)) ^ 0x9e3779b97f4a7c15U;
    return skm_folded_product(low, high + 2 * length);
}

/* Most have at most 48 bytes, which three overlapping blocks cover with no further branch. */
SKM_INLINE uint64_t skm_long_token_hash(const uint8_t *token, size_t length, uint64_t seed) {
    const size_t block = SKM_SHORT_TOKEN_MAX;
    if (length > 3 * block) {
        return XXH3_64bits_withSeed(token, length, seed);
    }
    uint64_t hash = skm_short_token_hash(token, block, seed + length);
    hash = skm_short_token_hash(token + (length - block) / 2, block, hash);
    return skm_short_token_hash(token + length - block, block, hash);
}

SKM_INLINE uint64_t skm_token_hash(const uint8_t *token, size_t length, uint64_t seed) {
    return length <= SKM_SHORT_TOKEN_MAX ? skm_short_token_hash(token, length, seed)
                                         : skm_long_token_hash(token, length, seed);
}

SKM_INLINE uint64_t skm_rotate(uint64_t value, uint64_t bits) {
    return value << (bits & 63) | value >> (-bits & 63);
}

/* The running sum after one more token. */
SKM_INLINE uint64_t skm_run_extend(uint64_t sum, uint64_t token_hash) {
    return skm_rotate(sum, 1) ^ token_hash;
}

/* Of the `tokens` tokens between two running sums. That of one token is its own. */
SKM_INLINE uint64_t skm_run_hash(uint64_t before, uint64_t after, uint64_t tokens) {
    return after ^ skm_rotate(before, tokens);
}

#endif
