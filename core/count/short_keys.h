/* Makes a key's short key with no branch on its length. */
#ifndef SKM_CORE_COUNT_SHORT_KEYS_H
#define SKM_CORE_COUNT_SHORT_KEYS_H

#include "core/base/cpu.h"
#include "core/count/hashed_keys.h"

enum { SKM_LONG_KEY = SKM_SHORT_KEY_MAX + 1 }; /* the length in the short key of any long key */

/* A short key and the eight bytes after it. Compilers give it the widest registers that a path has. */
typedef uint8_t skm_wide_short_key __attribute__((vector_size(32), aligned(1), may_alias));

_Static_assert(sizeof(skm_wide_short_key) <= SKM_KEY_PADDING, "an image is read whole from any key");

/* The first n bytes of a word, for any n. */
#define SKM_FIRST(n) ((n) <= 0 ? 0 : (n) >= 8 ? UINT64_MAX : ((uint64_t)1 << 8 * (7 & (n))) - 1)
/* clang-format off */
#define SKM_KEEP(n) \
    {{SKM_FIRST(n), SKM_FIRST((n) - 8), SKM_FIRST((n) - 16) & UINT64_MAX >> 8}, {0, 0, (uint64_t)(n) << 56}}
/* clang-format on */
#define SKM_KEEP_5(n) SKM_KEEP(n), SKM_KEEP((n) + 1), SKM_KEEP((n) + 2), SKM_KEEP((n) + 3), SKM_KEEP((n) + 4)

/* For each length: the bytes to keep, and the length in its place. */
static const struct {
    uint64_t kept[4];
    uint64_t length[4];
} skm_short_key_masks[SKM_LONG_KEY + 1] __attribute__((aligned(64))) = {
    SKM_KEEP_5(0), SKM_KEEP_5(5), SKM_KEEP_5(10), SKM_KEEP_5(15), SKM_KEEP_5(20)};

/* Zeroes the eight bytes after the short key too. */
SKM_INLINE void skm_make_short_key(const skm_key *key, skm_wide_short_key *short_key) {
    size_t length = key->length;
    __asm__("" : "+r"(length)); /* or GCC takes the minimum in a vector register, and back */
    length = skm_min(length, SKM_LONG_KEY);
    *short_key = (*(const skm_wide_short_key *)key->bytes &
                  *(const skm_wide_short_key *)skm_short_key_masks[length].kept) |
                 *(const skm_wide_short_key *)skm_short_key_masks[length].length;
}

#endif
