/* The hash of a run of tokens is a cyclic polynomial of theirs (Cohen, "Recursive hashing functions for
 * n-grams", 1997). So each token is hashed once, and any run's hash follows from two running sums. It is
 * never saved, and only chooses what is compared. */
#ifndef SKM_CORE_TEXT_PHRASES_HASH_H
#define SKM_CORE_TEXT_PHRASES_HASH_H

#include <xxhash.h>

#include "core/base/bytes.h"
#include "core/base/cpu.h"

enum { SKM_SHORT_TOKEN_MAX = 16 };

/* With no branch on the length. Reads 16 bytes, and means nothing for a longer token. */
SKM_INLINE uint64_t skm_short_token_hash(const uint8_t *token, size_t length, uint64_t seed) {
    static const uint64_t ones_then_zeros[4] __attribute__((aligned(32))) = {UINT64_MAX, UINT64_MAX, 0, 0};
    const uint8_t *mask = (const uint8_t *)ones_then_zeros + ((SKM_SHORT_TOKEN_MAX - length) % 16);
    uint64_t low = (skm_load64(token) & skm_load64(mask)) ^ seed;
    uint64_t high = (skm_load64(token + 8) & skm_load64(mask + 8)) ^ 0x9e3779b97f4a7c15U;
    __uint128_t product = (__uint128_t)low * (high + 2 * length);
    return (uint64_t)product ^ (uint64_t)(product >> 64);
}

SKM_INLINE uint64_t skm_token_hash(const uint8_t *token, size_t length, uint64_t seed) {
    return length <= SKM_SHORT_TOKEN_MAX ? skm_short_token_hash(token, length, seed)
                                         : XXH3_64bits_withSeed(token, length, seed);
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
