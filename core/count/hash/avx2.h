/* Makes and hashes four short keys at once, in the way that avx512.h describes. */
#ifndef SKM_CORE_COUNT_HASH_AVX2_H
#define SKM_CORE_COUNT_HASH_AVX2_H

#include "core/count/hashed_keys.h"

/* Lists the long keys, whose hashes are not right yet, and returns their number. It writes up to
 * SKM_HASHED_KEYS_SLACK entries past the ends. */
size_t skm_hash_short_keys_avx2(skm_hashed_keys *batch, uint64_t seed, uint16_t *long_keys);

#endif
