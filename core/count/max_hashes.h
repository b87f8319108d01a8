/* Counts a job's distinct keys to about 6%, from the greatest of their hashes in each of a few buckets.
 * Unlike the `distinct` sketch it takes the job's own hashes, so a key costs one comparison. */
#ifndef SKM_CORE_COUNT_MAX_HASHES_H
#define SKM_CORE_COUNT_MAX_HASHES_H

#include <stddef.h>
#include <stdint.h>

enum { SKM_MAX_HASHES_BUCKETS = 256 };

/* Start from {0}. To merge two, add the buckets of one to the other. */
typedef struct skm_max_hashes {
    uint64_t buckets[SKM_MAX_HASHES_BUCKETS];
} skm_max_hashes;

/* Safe from many threads at once. */
void skm_max_hashes_add(skm_max_hashes *seen, const uint64_t *hashes, size_t count);

uint64_t skm_max_hashes_distinct(const skm_max_hashes *seen);

#endif
