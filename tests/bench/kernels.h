/* What the benchmarks of the sketches share. */
#ifndef SKM_TESTS_BENCH_KERNELS_H
#define SKM_TESTS_BENCH_KERNELS_H

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "core/base/random.h"
#include "core/sketch/sketch.h"

enum { KEY_BYTES = 16, CHUNK_KEYS = 1024 };

/* Keys from this number on are never added. */
#define ABSENT ((uint64_t)1 << 48)

typedef struct chunk {
    skm_key keys[CHUNK_KEYS];
    uint8_t bytes[CHUNK_KEYS][KEY_BYTES];
    size_t count;
} chunk;

/* Returns whatever it counts, such as keys found. */
typedef uint64_t (*kernel)(void *context, const chunk *keys);

typedef struct timing {
    double nanoseconds; /* for each key */
    uint64_t counted;
} timing;

static inline void insist(bool holds, const char *what) {
    if (!holds) {
        fprintf(stderr, "wrong result: %s\n", what);
        exit(1);
    }
}

typedef struct verdict {
    char text[48];
} verdict;

/* In the words of the other suites' reports. */
static inline verdict judged(double ratio, bool met) {
    verdict out;
    snprintf(out.text, sizeof out.text, met ? "%.*f×" : "**%.*f×, missed**", ratio < 3 ? 2 : 1, ratio);
    return out;
}

static inline verdict at_least(double ratio, double target) {
    return judged(ratio, ratio >= target);
}

static inline skm_sketch *new_sketch(skm_sketch_options options) {
    skm_sketch *sketch = NULL;
    skm_error error = {0};
    insist(skm_sketch_new(&options, &sketch, &error) == SKM_OK, error.message);
    return sketch;
}

/* Makes every page resident, so that page faults are not timed. */
static inline void wipe(skm_sketch *sketch) {
    memset(skm_sketch_words_to_load(sketch), 0, skm_shape_bytes(skm_sketch_shape(sketch)));
}

/* This thread's own time, which other programs disturb less than the wall clock. */
static inline double seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

/* Runs the kernel over the keys numbered from `first`. Making them is not timed. */
static inline timing time_keys(kernel run, void *context, uint64_t first, uint64_t count) {
    enum { CHUNKS = 8 }; /* between readings of the clock, which take some 100 ns each */
    static chunk chunks[CHUNKS];
    timing result = {0};
    for (uint64_t next = first; next < first + count;) {
        for (chunk *each = chunks; each < chunks + CHUNKS; each++) {
            each->count = skm_min(CHUNK_KEYS, first + count - next);
            for (size_t i = 0; i < each->count; i++) {
                uint64_t state = next++;
                skm_store64(each->bytes[i], skm_random_next(&state));
                skm_store64(each->bytes[i] + 8, skm_random_next(&state));
                each->keys[i] = (skm_key){each->bytes[i], KEY_BYTES};
            }
        }
        double start = seconds();
        for (const chunk *each = chunks; each < chunks + CHUNKS; each++) {
            result.counted += run(context, each);
        }
        result.nanoseconds += (seconds() - start) * 1e9 / (double)count;
    }
    return result;
}

static inline uint64_t add_singly(void *sketch, const chunk *keys) {
    uint64_t added = 0;
    for (size_t i = 0, count = keys->count; i < count; i++) {
        added += skm_sketch_add(sketch, keys->keys[i], NULL) == SKM_OK;
    }
    return added;
}

static inline uint64_t add_batch(void *sketch, const chunk *keys) {
    return skm_sketch_add_many(sketch, keys->keys, NULL, keys->count, NULL) == SKM_OK ? keys->count : 0;
}

static inline uint64_t find_batch(void *sketch, const chunk *keys) {
    bool present[CHUNK_KEYS];
    skm_sketch_contains_many(sketch, keys->keys, keys->count, present);
    uint32_t found = 0;
    for (size_t i = 0; i < keys->count; i++) {
        found += present[i];
    }
    return found;
}

#endif
