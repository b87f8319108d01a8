/* Bloom filters against libbloom, each sized for the false-positive rate that libbloom is measured at.
 * Usage: bench_kernels_bloom [KEYS_OUT_OF_CACHE] */
#include <bloom.h>

#include "core/units.h"
#include "tests/bench/kernels.h"

enum { IN_CACHE_KEYS = 100000, OUT_OF_CACHE_KEYS = 100000000, MOST_QUERIES = 4000000 };

typedef struct contender {
    void *filter;
    kernel add, find;
    void (*empty)(void *filter);
} contender;

typedef struct result {
    double add, present, absent, rate;
} result;

static uint64_t peer_add(void *filter, const chunk *keys) {
    for (size_t i = 0; i < keys->count; i++) {
        bloom_add(filter, keys->keys[i].bytes, (int)keys->keys[i].length);
    }
    return keys->count;
}

static uint64_t peer_find(void *filter, const chunk *keys) {
    uint64_t found = 0;
    for (size_t i = 0, count = keys->count; i < count; i++) {
        found += bloom_check(filter, keys->keys[i].bytes, (int)keys->keys[i].length) == 1;
    }
    return found;
}

static void peer_empty(void *filter) {
    bloom_reset(filter);
}

static uint64_t find_singly(void *sketch, const chunk *keys) {
    uint64_t found = 0;
    for (size_t i = 0, count = keys->count; i < count; i++) {
        found += skm_sketch_contains(sketch, keys->keys[i]);
    }
    return found;
}

static void empty(void *sketch) {
    wipe(sketch);
}

/* The best of several rounds, where a round is short. */
static result measure(contender with, uint64_t keys) {
    result best = {INFINITY, INFINITY, INFINITY, 0};
    uint64_t queries = skm_min(keys, MOST_QUERIES);
    for (uint64_t done = 0; done < MOST_QUERIES; done += keys) {
        with.empty(with.filter);
        best.add = fmin(best.add, time_keys(with.add, with.filter, 0, keys).nanoseconds);
        timing present = time_keys(with.find, with.filter, 0, queries);
        insist(present.counted == queries, "a key that was added is missing");
        best.present = fmin(best.present, present.nanoseconds);
        best.absent =
            fmin(best.absent, time_keys(with.find, with.filter, ABSENT + done, queries).nanoseconds);
    }
    best.rate = (double)time_keys(with.find, with.filter, ABSENT, MOST_QUERIES).counted / MOST_QUERIES;
    return best;
}

static void print_row(const char *name, const char *calls, uint64_t bytes, result ours, result peer) {
    printf("| %s | %s | %s | %.3f%% | %.1f (%.1fx) | %.1f (%.1fx) | %.1f (%.1fx) |\n", name, calls,
           skm_size_text(bytes).text, 100 * ours.rate, ours.add, peer.add / ours.add, ours.present,
           peer.present / ours.present, ours.absent, peer.absent / ours.absent);
}

static void compare(uint64_t keys) {
    struct bloom filter;
    insist(bloom_init(&filter, (int)keys, 0.01) == 0, "libbloom refused its size");
    result peer = measure((contender){&filter, peer_add, peer_find, peer_empty}, keys);
    printf("Bloom filters of %s keys of %d bytes; nanoseconds a key, and speed against libbloom:\n\n"
           "| filter | calls | size | false positives | add | query, present | query, absent |\n"
           "|---|---|---|---|---|---|---|\n",
           skm_count_text(keys).text, KEY_BYTES);
    print_row("libbloom", "one key", (uint64_t)filter.bytes, peer, peer);
    bloom_free(&filter);
    for (skm_layout layout = SKM_LAYOUT_CLASSIC; layout <= SKM_LAYOUT_BLOCKED; layout += 2) {
        skm_sketch_options options = SKM_SKETCH_OPTIONS(SKM_BLOOM);
        options.capacity = keys;
        options.fp = peer.rate;
        options.layout = layout;
        skm_sketch *sketch = new_sketch(options);
        uint64_t bytes = skm_shape_bytes(skm_sketch_shape(sketch));
        print_row(skm_layout_name(layout), "one key", bytes,
                  measure((contender){sketch, add_singly, find_singly, empty}, keys), peer);
        print_row(skm_layout_name(layout), "batches", bytes,
                  measure((contender){sketch, add_batch, find_batch, empty}, keys), peer);
        skm_sketch_destroy(&sketch);
    }
    printf("\n");
}

int main(int argc, char **argv) {
    compare(IN_CACHE_KEYS);
    uint64_t keys = argc > 1 ? strtoull(argv[1], NULL, 10) : OUT_OF_CACHE_KEYS;
    if (keys != 0) {
        compare(keys);
    }
    return 0;
}
