#include "core/count/max_hashes.h"

#include <math.h>
#include <stdbool.h>

void skm_max_hashes_add(skm_max_hashes *seen, const uint64_t *hashes, size_t count) {
    for (size_t i = 0; i < count; i++) {
        uint64_t hash = hashes[i];
        uint64_t *bucket = &seen->buckets[hash % SKM_MAX_HASHES_BUCKETS];
        uint64_t old = __atomic_load_n(bucket, __ATOMIC_RELAXED);
        while (__builtin_expect(hash > old, 0) &&
               !__atomic_compare_exchange_n(bucket, &old, hash, true, __ATOMIC_RELAXED, __ATOMIC_RELAXED)) {
        }
    }
}

/* The gap above the greatest of k uniform hashes is exponential, with a mean of 1/k of their range. An
 * empty bucket shows only that its gap is wider than the range, so it adds to the sum but is no sample. */
uint64_t skm_max_hashes_distinct(const skm_max_hashes *seen) {
    double gaps = 0;
    double filled = 0;
    for (size_t i = 0; i < SKM_MAX_HASHES_BUCKETS; i++) {
        gaps += ((double)~seen->buckets[i] + 1) * 0x1p-64;
        filled += seen->buckets[i] != 0;
    }
    return (uint64_t)fmin(round(filled * (SKM_MAX_HASHES_BUCKETS - 1) / gaps), 1e18);
}
