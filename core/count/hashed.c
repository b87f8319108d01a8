#include "core/count/hashed.h"

#include <xxhash.h>

#include "core/cpu.h"

enum { LONG = SKM_SHORT_KEY_MAX + 1 };

_Static_assert(sizeof(skm_image) <= SKM_KEY_PADDING, "an image is read whole from any key");

/* Read from [LONG - n], it keeps n bytes. */
static const uint8_t keep[2 * LONG] = {255, 255, 255, 255, 255, 255, 255, 255, 255, 255, 255, 255,
                                       255, 255, 255, 255, 255, 255, 255, 255, 255, 255, 255, 255};

SKM_INLINE skm_image image_of(skm_key key) {
    const uint8_t *bytes = key.bytes;
    uint64_t length = skm_min(key.length, LONG);
    const uint8_t *mask = keep + LONG - length;
    uint64_t last = skm_load64(bytes + 16) & skm_load64(mask + 16) & (UINT64_MAX >> 8);
    return (skm_image){{skm_load64(bytes) & skm_load64(mask), skm_load64(bytes + 8) & skm_load64(mask + 8),
                        last | length << 56}};
}

__attribute__((flatten)) void skm_hash_job_keys(const skm_batch *batch, uint64_t seed, skm_hashed *out) {
    const skm_key *keys = batch->keys;
    size_t count = batch->count;
    uint16_t long_keys[SKM_BATCH_KEYS];
    size_t long_count = 0;
    for (size_t i = 0; i < count; i++) {
        skm_key key = keys[i];
        skm_image image = image_of(key);
        out->images[i] = image;
        out->hashes[i] = XXH3_64bits_withSeed(&image, sizeof image, seed);
        long_keys[long_count] = (uint16_t)i;
        long_count += key.length >= LONG;
    }
    for (size_t i = 0; i < long_count; i++) {
        skm_key key = keys[long_keys[i]];
        out->hashes[long_keys[i]] = XXH3_64bits_withSeed(key.bytes, key.length, seed);
    }
    uint64_t checksum = 0;
    for (size_t i = 0; i < count; i++) {
        checksum += out->hashes[i] * (batch->weights != NULL ? batch->weights[i] : 1);
    }
    out->keys = keys;
    out->weights = batch->weights;
    out->count = count;
    out->checksum = checksum;
}
