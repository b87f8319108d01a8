/* Bloom filters against libbloom, each sized for the false-positive rate that libbloom is measured at.
 * Usage: bench_kernels_bloom [KEYS_OUT_OF_CACHE] */
#include <bloom.h>

#include "core/units.h"
#include "tests/bench/kernels.h"

enum { IN_CACHE_KEYS = 100000, OUT_OF_CACHE_KEYS = 100000000, MOST_QUERIES = 4000000, ROUND_KEYS = 10000000 };

typedef struct contender {
    const char *name, *calls;
    void *filter;
    uint64_t bytes;
    kernel add, find;
    void (*empty)(void *filter);
    double adding, finding, missing; /* the best times so far */
} contender;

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

static void keep_best(double *best, timing now) {
    *best = *best == 0 ? now.nanoseconds : fmin(*best, now.nanoseconds);
}

static void run_round(contender *with, uint64_t keys, uint64_t round) {
    uint64_t queries = skm_min(keys, MOST_QUERIES);
    with->empty(with->filter);
    keep_best(&with->adding, time_keys(with->add, with->filter, 0, keys));
    timing present = time_keys(with->find, with->filter, 0, queries);
    insist(present.counted == queries, "a key that was added is missing");
    keep_best(&with->finding, present);
    keep_best(&with->missing, time_keys(with->find, with->filter, ABSENT + round * queries, queries));
}

static double rate_of(const contender *with) {
    return (double)time_keys(with->find, with->filter, ABSENT, MOST_QUERIES).counted / MOST_QUERIES;
}

static void print_table(const contender *all, size_t count, uint64_t keys) {
    printf("Bloom filters of %s keys of %d bytes; nanoseconds a key, and speed against libbloom:\n\n"
           "| filter | calls | size | false positives | add | query, present | query, absent |\n"
           "|---|---|---|---|---|---|---|\n",
           skm_count_text(keys).text, KEY_BYTES);
    for (const contender *each = all; each < all + count; each++) {
        printf("| %s | %s | %s | %.3f%% | %.1f (%.1fx) | %.1f (%.1fx) | %.1f (%.1fx) |\n", each->name,
               each->calls, skm_size_text(each->bytes).text, 100 * rate_of(each), each->adding,
               all->adding / each->adding, each->finding, all->finding / each->finding, each->missing,
               all->missing / each->missing);
    }
    printf("\n");
}

static contender ours(skm_layout layout, bool batches, uint64_t keys, double rate) {
    skm_sketch_options options = SKM_SKETCH_OPTIONS(SKM_BLOOM);
    options.capacity = keys;
    options.fp = rate;
    options.layout = layout;
    skm_sketch *sketch = new_sketch(options);
    return (contender){.name = skm_layout_name(layout),
                       .calls = batches ? "batches" : "one key",
                       .filter = sketch,
                       .bytes = skm_shape_bytes(skm_sketch_shape(sketch)),
                       .add = batches ? add_batch : add_singly,
                       .find = batches ? find_batch : find_singly,
                       .empty = empty};
}

/* Short rounds are repeated in turns, so that a busy spell does not fall on one contender. */
static void compare(uint64_t keys) {
    struct bloom peer;
    insist(bloom_init(&peer, (int)keys, 0.01) == 0, "libbloom refused its size");
    contender all[5] = {{.name = "libbloom",
                         .calls = "one key",
                         .filter = &peer,
                         .bytes = (uint64_t)peer.bytes,
                         .add = peer_add,
                         .find = peer_find,
                         .empty = peer_empty}};
    run_round(all, keys, 0);
    double rate = rate_of(all);
    for (size_t i = 1; i < SKM_LENGTH(all); i++) {
        all[i] = ours(i <= 2 ? SKM_LAYOUT_CLASSIC : SKM_LAYOUT_BLOCKED, i % 2 == 0, keys, rate);
    }
    for (uint64_t round = 0; round * keys < ROUND_KEYS; round++) {
        for (size_t i = round == 0; i < SKM_LENGTH(all); i++) {
            run_round(all + i, keys, round);
        }
    }
    print_table(all, SKM_LENGTH(all), keys);
    bloom_free(&peer);
    for (size_t i = 1; i < SKM_LENGTH(all); i++) {
        skm_sketch *sketch = all[i].filter;
        skm_sketch_destroy(&sketch);
    }
}

int main(int argc, char **argv) {
    compare(IN_CACHE_KEYS);
    uint64_t keys = argc > 1 ? strtoull(argv[1], NULL, 10) : OUT_OF_CACHE_KEYS;
    if (keys != 0) {
        compare(keys);
    }
    return 0;
}
