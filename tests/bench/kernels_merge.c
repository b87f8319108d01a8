/* Merging against a memcpy between the same two arrays. */
#include "core/base/units.h"
#include "tests/bench/kernels.h"

enum { ROUNDS = 15 };
#define BYTES_A_ROUND (256 * SKM_MIB)
#define TARGET 1.5

static void copy_cells(skm_sketch *into, const skm_sketch *from) {
    memcpy(skm_sketch_words_to_load(into), skm_sketch_words(from), skm_shape_bytes(skm_sketch_shape(from)));
}

static void merge_cells(skm_sketch *into, const skm_sketch *from) {
    insist(skm_sketch_merge(into, from, SKM_MERGE_DEFAULT, 1, NULL) == SKM_OK, "a merge was refused");
}

/* In GB/s. */
static double speed_of(void (*run)(skm_sketch *, const skm_sketch *), skm_sketch *into,
                       const skm_sketch *from) {
    uint64_t bytes = skm_shape_bytes(skm_sketch_shape(from));
    uint64_t times = skm_max(1, BYTES_A_ROUND / bytes);
    wipe(into);
    double start = seconds();
    for (uint64_t i = 0; i < times; i++) {
        run(into, from);
    }
    double taken = seconds() - start;
    insist(time_keys(find_batch, into, 0, CHUNK_KEYS).counted == CHUNK_KEYS, "keys were lost");
    return (double)(times * bytes) / taken * 1e-9;
}

static void compare(const char *name, skm_sketch_options options) {
    options.struct_size = sizeof options;
    skm_sketch *into = new_sketch(options);
    skm_sketch *from = new_sketch(options);
    uint64_t bytes = skm_shape_bytes(skm_sketch_shape(from));
    time_keys(add_batch, from, 0, bytes / 64);
    double copied = 0;
    double merged = 0;
    /* In turns, so that a busy spell does not fall on one of them. */
    for (int round = 0; round < ROUNDS; round++) {
        copied = fmax(copied, speed_of(copy_cells, into, from));
        merged = fmax(merged, speed_of(merge_cells, into, from));
    }
    printf("| %s | %s | %.1f | %.1f | %s |\n", name, skm_size_text(bytes).text, copied, merged,
           judged(copied / merged, copied / merged <= TARGET).text);
    skm_sketch_destroy(&into);
    skm_sketch_destroy(&from);
}

int main(void) {
    printf(
        "Merging, in GB/s:\n\n| merge | size | memcpy | merge | time against memcpy |\n|---|---|---|---|---|\n");
    for (uint64_t bytes = 256 * SKM_KIB; bytes <= 256 * SKM_MIB; bytes *= 32) {
        compare("bloom, OR", (skm_sketch_options){.kind = SKM_BLOOM, .bits = bytes * 8, .hashes = 7});
        compare("countmin, 64-bit addition",
                (skm_sketch_options){.kind = SKM_COUNTMIN, .width = bytes / 32, .depth = 4});
        compare("counting, 4-bit addition",
                (skm_sketch_options){.kind = SKM_COUNTING, .bits = bytes * 2, .hashes = 7});
    }
    printf("\n");
    return 0;
}
