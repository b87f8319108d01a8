/* Bloom filters against libbloom, each sized for the false-positive rate that libbloom is measured at.
 * Usage: bench_kernels_bloom [KEYS_OUT_OF_CACHE] */
#include <bloom.h>

#include "core/base/units.h"
#include "tests/bench/kernels.h"

enum {
    IN_CACHE_KEYS = 100000,
    OUT_OF_CACHE_KEYS = 100000000,
    TURN_KEYS = 1000000,   /* the most that one contender takes before the next has its turn */
    TIMED_KEYS = 10000000, /* the least for each figure */
    RATE_QUERIES = 4000000,
    STAGES = 10,
    CONTENDERS = 5,
    TARGET = 3
};

typedef struct contender {
    const char *name, *calls;
    void *filter;
    uint64_t bytes;
    kernel add, find;
    void (*empty)(void *filter);
    double adding[STAGES], finding, missing; /* the best times so far */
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

/* The cost of adding depends on how full a filter is, so each stage of filling has its own best time. */
static void fill_in_turns(contender *all, uint64_t keys) {
    for (uint64_t first = 0; first < keys; first += TURN_KEYS) {
        for (contender *each = all; each < all + CONTENDERS; each++) {
            if (first == 0) {
                each->empty(each->filter);
            }
            keep_best(&each->adding[first * STAGES / keys],
                      time_keys(each->add, each->filter, first, skm_min(TURN_KEYS, keys - first)));
        }
    }
}

static double mean_adding(const contender *with) {
    double sum = 0;
    int stages = 0;
    for (int i = 0; i < STAGES; i++) {
        sum += with->adding[i];
        stages += with->adding[i] != 0;
    }
    return sum / stages;
}

static void ask_in_turns(contender *all, uint64_t keys, uint64_t round) {
    uint64_t queries = skm_min(keys, TURN_KEYS);
    for (contender *each = all; each < all + CONTENDERS; each++) {
        timing present = time_keys(each->find, each->filter, round % (keys / queries) * queries, queries);
        insist(present.counted == queries, "a key that was added is missing");
        keep_best(&each->finding, present);
        keep_best(&each->missing, time_keys(each->find, each->filter, ABSENT + round * queries, queries));
    }
}

static double rate_of(const contender *with) {
    return (double)time_keys(with->find, with->filter, ABSENT, RATE_QUERIES).counted / RATE_QUERIES;
}

static void print_time(double nanoseconds, double peer, bool is_peer) {
    if (is_peer) {
        printf(" %.1f |", nanoseconds);
    } else {
        printf(" %.1f (%s) |", nanoseconds, at_least(peer / nanoseconds, TARGET).text);
    }
}

static void print_table(const contender *all, uint64_t keys) {
    printf("Bloom filters of %s keys of %d bytes; nanoseconds a key, and speed against libbloom:\n\n"
           "| filter | calls | size | false positives | add | query, present | query, absent |\n"
           "|---|---|---|---|---|---|---|\n",
           skm_count_text(keys).text, KEY_BYTES);
    for (const contender *each = all; each < all + CONTENDERS; each++) {
        printf("| %s | %s | %s | %.3f%% |", each->name, each->calls, skm_size_text(each->bytes).text,
               100 * rate_of(each));
        print_time(mean_adding(each), mean_adding(all), each == all);
        print_time(each->finding, all->finding, each == all);
        print_time(each->missing, all->missing, each == all);
        printf("\n");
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
    contender all[CONTENDERS] = {{.name = "libbloom",
                                  .calls = "one key",
                                  .filter = &peer,
                                  .bytes = (uint64_t)peer.bytes,
                                  .add = peer_add,
                                  .find = peer_find,
                                  .empty = peer_empty}};
    time_keys(peer_add, &peer, 0, keys);
    double rate = rate_of(all);
    for (size_t i = 1; i < SKM_LENGTH(all); i++) {
        all[i] = ours(i <= 2 ? SKM_LAYOUT_CLASSIC : SKM_LAYOUT_BLOCKED, i % 2 == 0, keys, rate);
    }
    for (uint64_t round = 0; round * skm_min(keys, TURN_KEYS) < TIMED_KEYS; round++) {
        if (round * keys < TIMED_KEYS) {
            fill_in_turns(all, keys);
        }
        ask_in_turns(all, keys, round);
    }
    print_table(all, keys);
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
