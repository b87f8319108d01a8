#include "core/count/hashed.h"

#include <xxhash.h>

#include "core/count/hashed_avx512.h"
#include "core/cpu.h"

enum { LONG = SKM_SHORT_KEY_MAX + 1 };

/* An image and the eight bytes after it. Compilers give it the widest registers that a path has. */
typedef uint8_t wide_image __attribute__((vector_size(32), aligned(1), may_alias));

_Static_assert(sizeof(wide_image) <= SKM_KEY_PADDING, "an image is read whole from any key");

/* The first n bytes of a word, for any n. */
#define FIRST(n) ((n) <= 0 ? 0 : (n) >= 8 ? UINT64_MAX : ((uint64_t)1 << 8 * ((n)&7)) - 1)
#define KEEP(n)                                                                                              \
    {                                                                                                        \
        {FIRST(n), FIRST((n)-8), FIRST((n)-16) & UINT64_MAX >> 8}, {                                         \
            0, 0, (uint64_t)(n) << 56                                                                        \
        }                                                                                                    \
    }
#define KEEP_5(n) KEEP(n), KEEP((n) + 1), KEEP((n) + 2), KEEP((n) + 3), KEEP((n) + 4)

/* For each length: the bytes to keep, and the length in its place. */
static const struct {
    uint64_t kept[4];
    uint64_t length[4];
} stencils[LONG + 1]
    __attribute__((aligned(64))) = {KEEP_5(0), KEEP_5(5), KEEP_5(10), KEEP_5(15), KEEP_5(20)};

SKM_INLINE void make_images(const skm_key *keys, size_t count, skm_image *images) {
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i++) {
        size_t length = keys[i].length;
        __asm__("" : "+r"(length)); /* or GCC takes the minimum in a vector register, and back */
        length = skm_min(length, LONG);
        *(wide_image *)&images[i] =
            (*(const wide_image *)keys[i].bytes & *(const wide_image *)stencils[length].kept) |
            *(const wide_image *)stencils[length].length;
    }
}

/* Lists the long keys, whose hashes are not right yet, and returns their number. */
SKM_INLINE size_t hash_images(skm_hashed *batch, uint64_t seed, uint16_t *long_keys) {
    size_t long_count = 0;
    for (size_t i = 0, count = batch->count; i < count; i++) {
        skm_image image = batch->images[i];
        batch->hashes[i] = XXH3_64bits_withSeed(&image, sizeof image, seed);
        long_keys[long_count] = (uint16_t)i;
        long_count += image.words[2] >= (uint64_t)LONG << 56;
    }
    return long_count;
}

SKM_INLINE void hash_batch(skm_hashed *batch, uint64_t seed,
                           size_t (*hash_short)(skm_hashed *, uint64_t, uint16_t *)) {
    size_t count = batch->count;
    uint16_t long_keys[SKM_BATCH_KEYS + SKM_HASHED_SLACK];
    make_images(batch->keys, count, batch->images);
    size_t long_count = hash_short(batch, seed, long_keys);
    for (size_t i = 0; i < long_count; i++) {
        skm_key key = batch->keys[long_keys[i]];
        batch->hashes[long_keys[i]] = XXH3_64bits_withSeed(key.bytes, key.length, seed);
    }
    uint64_t checksum = 0;
    for (size_t i = 0; i < count; i++) {
        checksum += batch->hashes[i] * (batch->weights != NULL ? batch->weights[i] : 1);
    }
    batch->checksum = checksum;
}

__attribute__((flatten)) static void hash_portably(skm_hashed *batch, uint64_t seed) {
    hash_batch(batch, seed, hash_images);
}

#if defined(__x86_64__)
__attribute__((flatten)) SKM_TARGET_AVX2 static void hash_with_avx2(skm_hashed *batch, uint64_t seed) {
    hash_batch(batch, seed, hash_images);
}

__attribute__((flatten)) SKM_TARGET_AVX512 static void hash_with_avx512(skm_hashed *batch, uint64_t seed) {
    hash_batch(batch, seed, skm_hash_images_avx512);
}
#endif

void skm_hash_job_keys(const skm_batch *batch, uint64_t seed, skm_hashed *out) {
    out->keys = batch->keys;
    out->weights = batch->weights;
    out->count = batch->count;
#if defined(__x86_64__)
    skm_simd path = skm_simd_chosen();
    if (skm_simd_has_avx2(path)) {
        (path == SKM_SIMD_AVX512 ? hash_with_avx512 : hash_with_avx2)(out, seed);
        return;
    }
#endif
    hash_portably(out, seed);
}
