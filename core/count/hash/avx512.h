/* XXH3 of eight 24-byte short keys at once. It gives the library's values: for that length XXH3 is two folded
 * 128-bit products and a final mix. */
#ifndef SKM_CORE_COUNT_HASH_AVX512_H
#define SKM_CORE_COUNT_HASH_AVX512_H

#include "core/count/hashed_keys.h"

/* Also hashes most keys of up to 64 bytes. Lists the keys whose hashes are not right yet, and returns their
 * number. It writes up to SKM_HASHED_KEYS_SLACK entries past the ends. */
size_t skm_hash_short_keys_avx512(skm_hashed_keys *batch, uint64_t seed, uint16_t *long_keys);

#endif
