/* Borrowed bytes, little-endian integers and varints. */
#ifndef SKM_CORE_BASE_BYTES_H
#define SKM_CORE_BASE_BYTES_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__ || __SIZEOF_POINTER__ != 8
#error "sketchmill needs a 64-bit little-endian machine: cells are stored as they lie in memory"
#endif

#define SKM_KIB ((uint64_t)1 << 10)
#define SKM_MIB ((uint64_t)1 << 20)
#define SKM_GIB ((uint64_t)1 << 30)
#define SKM_LENGTH(array) (sizeof(array) / sizeof((array)[0]))

enum { SKM_VARINT_MAX = 10 };

typedef struct skm_bytes {
    const uint8_t *data;
    size_t size;
} skm_bytes;

static inline uint64_t skm_min(uint64_t a, uint64_t b) {
    return a < b ? a : b;
}

static inline uint64_t skm_max(uint64_t a, uint64_t b) {
    return a > b ? a : b;
}

static inline uint64_t skm_add_saturating(uint64_t a, uint64_t b) {
    return a + b < a ? UINT64_MAX : a + b;
}

/* Maps a hash onto [0, range) by its high bits, without a division. */
static inline uint64_t skm_scale(uint64_t hash, uint64_t range) {
    return (uint64_t)(((__uint128_t)hash * range) >> 64);
}

static inline uint64_t skm_load64(const void *from) {
    uint64_t value;
    memcpy(&value, from, sizeof value);
    return value;
}

static inline void skm_store64(void *to, uint64_t value) {
    memcpy(to, &value, sizeof value);
}

static inline uint32_t skm_load32(const void *from) {
    uint32_t value;
    memcpy(&value, from, sizeof value);
    return value;
}

static inline void skm_store32(void *to, uint32_t value) {
    memcpy(to, &value, sizeof value);
}

/* LEB128. Returns the bytes written, at most SKM_VARINT_MAX. */
static inline size_t skm_varint_put(uint8_t *to, uint64_t value) {
    size_t used = 0;
    for (; value >= 0x80; value >>= 7) {
        to[used++] = (uint8_t)(value | 0x80);
    }
    to[used++] = (uint8_t)value;
    return used;
}

/* Returns the bytes read, or 0 if the number is cut short or passes 64 bits. */
static inline size_t skm_varint_get(const uint8_t *from, size_t size, uint64_t *value) {
    *value = 0;
    for (size_t i = 0; i < size && i < SKM_VARINT_MAX; i++) {
        *value |= (uint64_t)(from[i] & 0x7f) << (7 * i);
        if (from[i] < 0x80) {
            return i == SKM_VARINT_MAX - 1 && from[i] > 1 ? 0 : i + 1;
        }
    }
    return 0;
}

/* Byte order, with a prefix first. */
static inline int skm_bytes_compare(const void *a, size_t a_size, const void *b, size_t b_size) {
    size_t common = skm_min(a_size, b_size);
    int order = common == 0 ? 0 : memcmp(a, b, common);
    return order != 0 ? order : (a_size > b_size) - (a_size < b_size);
}

#endif
