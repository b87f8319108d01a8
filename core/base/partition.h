/* One of several equal shares of a sieve, a sketch or the tags of keys. */
#ifndef SKM_CORE_BASE_PARTITION_H
#define SKM_CORE_BASE_PARTITION_H

#include <stdint.h>

typedef struct skm_partition {
    uint32_t index;
    uint32_t count;
} skm_partition;

#define SKM_UNDIVIDED ((skm_partition){0, 1})

typedef struct skm_range {
    uint64_t first;
    uint64_t end;
} skm_range;

/* Its share of `size` items, cut at multiples of `granule`. No share is empty if there is a granule for each.
 */
static inline skm_range skm_partition_range(skm_partition partition, uint64_t size, uint64_t granule) {
    __uint128_t granules = size / granule + (size % granule != 0);
    uint64_t first = (uint64_t)(granules * partition.index / partition.count) * granule;
    uint64_t end = (uint64_t)(granules * (partition.index + 1) / partition.count) * granule;
    return (skm_range){first, end < size ? end : size};
}

static inline uint32_t skm_partition_of_tag(uint32_t tag, uint32_t count) {
    return (uint32_t)((uint64_t)tag * count >> 32);
}

static inline uint32_t skm_partition_first_tag(skm_partition partition) {
    return (uint32_t)((((uint64_t)partition.index << 32) + partition.count - 1) / partition.count);
}

#endif
