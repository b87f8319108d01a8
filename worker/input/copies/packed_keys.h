/* A batch of keys and counts as a copy holds it: the keys' bytes, a header for each, then their number. */
#ifndef SKM_WORKER_INPUT_COPIES_PACKED_KEYS_H
#define SKM_WORKER_INPUT_COPIES_PACKED_KEYS_H

#include "core/base/bytes.h"
#include "core/base/error.h"
#include "core/count/hashed_keys.h"

/* A short key's header has its count above its length. A long key counts once. */
typedef uint16_t skm_packed_header;
enum {
    SKM_PACKED_LENGTH_BITS = 5,
    SKM_PACKED_COUNT_MAX = 512,
    SKM_PACKED_LONG = 1 << 15,
    SKM_PACKED_KEY_MAX = 8 * 1024,
    SKM_PACKED_FULL = 16 * 1024 /* bytes of keys, before the last */
};

/* Start with `count` and `size` at 0. */
typedef struct skm_key_packer {
    size_t count;
    size_t size;
    skm_packed_header headers[SKM_KEY_BATCH_KEYS + 1];
    uint8_t bytes[SKM_PACKED_FULL + SKM_PACKED_KEY_MAX + sizeof(skm_packed_header[SKM_KEY_BATCH_KEYS + 1]) +
                  SKM_KEY_PADDING];
} skm_key_packer;

typedef struct skm_counted_key {
    skm_short_key key;
    uint64_t count; /* at most SKM_PACKED_COUNT_MAX */
} skm_counted_key;

static inline bool skm_packer_is_full(const skm_key_packer *packer) {
    return packer->count == SKM_KEY_BATCH_KEYS || packer->size >= SKM_PACKED_FULL;
}

/* Packs the listed keys until it is full, but for those that count 0. Returns how many it went through. */
size_t skm_pack_short_keys(skm_key_packer *packer, const skm_counted_key *keys, const uint16_t *list,
                           size_t count);
/* The packer must not be full. */
void skm_pack_long_key(skm_key_packer *packer, skm_key key);
/* Empties the packer. The bytes last until its next use. */
skm_bytes skm_packer_finish(skm_key_packer *packer);

/* Gives the sink one weighted batch. SKM_KEY_PADDING bytes after `packed` must be readable. */
skm_status skm_unpack_keys(skm_bytes packed, skm_key_sink sink, skm_error *error);

#endif
