/* Taking bytes, varints and packed bits from a page, within its bounds. */
#ifndef SKM_WORKER_INPUT_FORMATS_PARQUET_PAGES_BITS_H
#define SKM_WORKER_INPUT_FORMATS_PARQUET_PAGES_BITS_H

#include <stdbool.h>

#include "core/base/bytes.h"

static inline bool skm_parquet_take(skm_bytes *rest, uint64_t size, skm_bytes *taken) {
    if (size > rest->size) {
        return false;
    }
    *taken = (skm_bytes){rest->data, size};
    *rest = (skm_bytes){rest->data + size, rest->size - size};
    return true;
}

/* Bytes that follow their size, which has 32 bits. */
static inline bool skm_parquet_take_sized(skm_bytes *rest, skm_bytes *taken) {
    return skm_parquet_take(rest, sizeof(uint32_t), taken) &&
           skm_parquet_take(rest, skm_load32(taken->data), taken);
}

static inline bool skm_parquet_take_varint(skm_bytes *rest, uint64_t *value) {
    skm_bytes taken;
    size_t size = skm_varint_get(rest->data, rest->size, value);
    return size > 0 && skm_parquet_take(rest, size, &taken);
}

/* Numbers of one width, packed from the lowest bit up. */
typedef struct skm_parquet_packed {
    skm_bytes bytes;
    uint64_t bit;
    unsigned width; /* at most 64 */
} skm_parquet_packed;

static inline bool skm_parquet_unpack(skm_parquet_packed *packed, uint64_t *value) {
    size_t first = packed->bit / 8;
    unsigned shift = packed->bit % 8;
    packed->bit += packed->width;
    if (packed->width <= 56 && first + sizeof(uint64_t) <= packed->bytes.size) {
        *value = skm_load64(packed->bytes.data + first) >> shift & (((uint64_t)1 << packed->width) - 1);
        return true;
    }
    if (packed->bit > packed->bytes.size * 8) {
        return false;
    }
    __uint128_t bits = 0;
    for (size_t end = (packed->bit + 7) / 8; end > first; end--) {
        bits = bits << 8 | packed->bytes.data[end - 1];
    }
    *value = (uint64_t)(bits >> shift & (((__uint128_t)1 << packed->width) - 1));
    return true;
}

#endif
