/* What the tests of sketches share. A key here is the eight bytes of a number. */
#ifndef SKM_TESTS_SKETCH_TRIALS_H
#define SKM_TESTS_SKETCH_TRIALS_H

#include <math.h>

#include "core/sketch/sketch.h"
#include "tests/unit/unit.h"

#define OPTIONS(of_kind, ...)                                                                                \
    ((skm_sketch_options){.struct_size = sizeof(skm_sketch_options), .kind = (of_kind), __VA_ARGS__})

/* Numbers from here on are never added. */
#define ABSENT ((uint64_t)1 << 40)

/* A mean is accepted within this many standard errors, which chance alone passes once in 10^5 times. */
#define SIGMAS 4.5

#define assert_between(value, low, high) check_between(value, low, high, #value, __FILE__, __LINE__)
void check_between(double value, double low, double high, const char *what, const char *file, int line);

#define assert_refused(call, status, words)                                                                  \
    do {                                                                                                     \
        skm_error error = {0};                                                                               \
        check_refusal(call, &error, status, words, __FILE__, __LINE__);                                      \
    } while (0)
void check_refusal(skm_status got, const skm_error *error, skm_status status, const char *words,
                   const char *file, int line);

/* `usual` times $SKETCHMILL_TRIALS, which the heavy run sets. */
uint64_t seeds(uint64_t usual);

/* XXH3 mixes a seed into a short key with one XOR, so near seeds would hash a range of numbers to almost the
 * same set, and trials would not be independent. */
uint64_t scatter(uint64_t seed);

typedef struct tally {
    double count, sum, squares;
} tally;

void tally_add(tally *of, double value);
double tally_mean(const tally *of);
double tally_margin(const tally *of); /* SIGMAS standard errors of the mean */

/* Draws from a Zipf law over the numbers under `keys`, with their exact counts. */
typedef struct stream {
    uint64_t *draws;
    size_t length;
    uint64_t *counts;
    size_t keys;
    size_t distinct;
} stream;

stream stream_zipf(size_t length, size_t keys, double exponent, uint64_t seed);
void stream_free(stream *of);

skm_shape shape_of(skm_sketch_options options);
skm_sketch *make(skm_sketch_options options);
skm_sketch *make_seeded(skm_shape shape, uint64_t seed);
skm_sketch *copy_of(const skm_sketch *sketch);

void add_numbers(skm_sketch *sketch, const uint64_t *numbers, size_t count);
void add_range(skm_sketch *sketch, uint64_t first, uint64_t count);
void add_weighted(skm_sketch *sketch, uint64_t number, uint64_t weight);

/* Cuts the stream into `shards`, sketches each apart, and merges them in order. */
skm_sketch *from_shards(skm_shape shape, const stream *input, size_t shards, skm_merge_op op);

skm_answer ask(const skm_sketch *sketch, uint64_t number);
uint64_t count_present(const skm_sketch *sketch, uint64_t first, uint64_t count);
double figure(const skm_sketch *sketch, const char *name);
bool warns(const skm_sketch *sketch, const char *words);

/* Body and total. */
bool same_contents(const skm_sketch *a, const skm_sketch *b);

/* Replaces *sketch by what saving and loading it gives. */
void reload(skm_sketch **sketch);

#endif
