/* Count-min updates against a plain loop that hashes the key again for each row. */
#include <xxhash.h>

#include "core/base/units.h"
#include "tests/bench/kernels.h"

enum { DEPTH = 5, KEYS = 200000, ROUNDS = 40, TARGET = 2 };

typedef struct plain_sketch {
    uint64_t *cells;
    uint64_t width;
} plain_sketch;

/* With the same hash as ours, inlined. */
__attribute__((flatten)) static uint64_t plain_add(void *context, const chunk *keys) {
    const plain_sketch sketch = *(plain_sketch *)context;
    for (size_t i = 0; i < keys->count; i++) {
        skm_key key = keys->keys[i];
        for (uint64_t row = 0; row < DEPTH; row++) {
            sketch.cells[row * sketch.width +
                         XXH3_64bits_withSeed(key.bytes, key.length, row) % sketch.width]++;
        }
    }
    return keys->count;
}

static void check_sum(const uint64_t *cells, uint64_t width, uint64_t updates) {
    uint64_t sum = 0;
    for (uint64_t i = 0; i < DEPTH * width; i++) {
        sum += cells[i];
    }
    insist(sum == DEPTH * updates, "the cells do not add up to the updates");
}

/* The best of many short rounds in turns, so that neither page faults nor a busy spell count. */
static void compare(uint64_t width) {
    plain_sketch plain = {calloc(DEPTH * width, sizeof(uint64_t)), width};
    insist(plain.cells != NULL, "out of memory");
    skm_sketch_options options = SKM_SKETCH_OPTIONS(SKM_COUNTMIN);
    options.width = width;
    options.depth = DEPTH;
    skm_sketch *sketch = new_sketch(options);
    double peer = INFINITY;
    double singly = INFINITY;
    double batched = INFINITY;
    for (uint64_t first = 0; first < 2 * KEYS * ROUNDS; first += 2 * KEYS) {
        peer = fmin(peer, time_keys(plain_add, &plain, first, KEYS).nanoseconds);
        singly = fmin(singly, time_keys(add_singly, sketch, first, KEYS).nanoseconds);
        batched = fmin(batched, time_keys(add_batch, sketch, first + KEYS, KEYS).nanoseconds);
    }
    check_sum(plain.cells, width, KEYS * ROUNDS);
    check_sum(skm_sketch_words(sketch), width, 2 * KEYS * ROUNDS);
    free(plain.cells);
    skm_sketch_destroy(&sketch);
    printf("| %s | %.1f | %.1f (%s) | %.1f (%s) |\n", skm_size_text(DEPTH * width * 8).text, peer, singly,
           at_least(peer / singly, TARGET).text, batched, at_least(peer / batched, TARGET).text);
}

int main(void) {
    printf(
        "Count-min updates, %d rows, keys of %d bytes; nanoseconds a key, and speed against the plain loop:\n\n"
        "| size | plain loop | one key | batches |\n|---|---|---|---|\n",
        DEPTH, KEY_BYTES);
    compare(272);
    compare(2719);
    compare(256 * SKM_MIB / 8 / DEPTH);
    printf("\n");
    return 0;
}
