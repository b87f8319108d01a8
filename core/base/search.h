/* Binary search for a place, which bsearch does not give. */
#ifndef SKM_CORE_BASE_SEARCH_H
#define SKM_CORE_BASE_SEARCH_H

#include <stddef.h>

/* The index of the first item that does not sort before `key`. The arguments are those of bsearch. */
static inline size_t skm_lower_bound(const void *key, const void *items, size_t count, size_t item_size,
                                     int (*compare)(const void *key, const void *item)) {
    size_t low = 0;
    for (size_t high = count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (compare(key, (const char *)items + middle * item_size) > 0) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

#endif
