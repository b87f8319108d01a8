#include "tests/unit/sketch_trials.h"

#include <sketchmill/file.h>

#include "core/base/buffer.h"
#include "core/base/random.h"

enum { RUN = 500 };

void check_between(double value, double low, double high, const char *what, const char *file, int line) {
    if (!(value >= low && value <= high)) {
        fail_msg("%s:%d: %s is %.9g, outside %.9g to %.9g", file, line, what, value, low, high);
    }
}

void check_refusal(skm_status got, const skm_error *error, skm_status status, const char *words,
                   const char *file, int line) {
    if (got != status || error->status != status || strstr(error->message, words) == NULL) {
        fail_msg("%s:%d: wanted status %d with \"%s\", got %d with \"%s\"", file, line, status, words, got,
                 error->message);
    }
}

uint64_t seeds(uint64_t usual) {
    const char *times = getenv("SKETCHMILL_TRIALS");
    return usual * (times != NULL ? skm_max(1, strtoull(times, NULL, 10)) : 1);
}

uint64_t scatter(uint64_t seed) {
    return skm_random_next(&seed);
}

void tally_add(tally *of, double value) {
    of->count++;
    of->sum += value;
    of->squares += value * value;
}

double tally_mean(const tally *of) {
    return of->sum / of->count;
}

double tally_margin(const tally *of) {
    return SIGMAS * sqrt(fmax(0, of->squares - of->sum * tally_mean(of)) / (of->count - 1) / of->count);
}

stream stream_zipf(size_t length, size_t keys, double exponent, uint64_t seed) {
    stream made = {calloc(length, sizeof(uint64_t)), length, calloc(keys, sizeof(uint64_t)), keys, 0};
    double *up_to = calloc(keys, sizeof *up_to);
    require(made.draws != NULL && made.counts != NULL && up_to != NULL);
    double sum = 0;
    for (size_t key = 0; key < keys; key++) {
        up_to[key] = sum += pow((double)key + 1, -exponent);
    }
    for (size_t i = 0; i < length; i++) {
        double point = (double)skm_random_next(&seed) * 0x1p-64 * sum;
        size_t key = 0;
        for (size_t left = keys; left > 1; left -= left / 2) {
            key += up_to[key + left / 2 - 1] < point ? left / 2 : 0;
        }
        made.draws[i] = key;
        made.distinct += made.counts[key]++ == 0;
    }
    free(up_to);
    return made;
}

void stream_free(stream *of) {
    free(of->draws);
    free(of->counts);
}

skm_shape shape_of(skm_sketch_options options) {
    skm_shape shape;
    assert_ok(skm_shape_from_options(&options, &shape, NULL));
    return shape;
}

skm_sketch *make(skm_sketch_options options) {
    skm_sketch *sketch = NULL;
    assert_ok(skm_sketch_new(&options, &sketch, NULL));
    return sketch;
}

skm_sketch *make_seeded(skm_shape shape, uint64_t seed) {
    skm_sketch *sketch = NULL;
    shape.seed = scatter(seed);
    assert_ok(skm_sketch_from_shape(&shape, &sketch, NULL));
    return sketch;
}

skm_sketch *copy_of(const skm_sketch *sketch) {
    skm_sketch *copy = NULL;
    assert_ok(skm_sketch_copy(sketch, &copy, NULL));
    return copy;
}

void add_numbers(skm_sketch *sketch, const uint64_t *numbers, size_t count) {
    for (size_t at = 0; at < count; at += RUN) {
        skm_key keys[RUN];
        size_t run = skm_min(RUN, count - at);
        for (size_t i = 0; i < run; i++) {
            keys[i] = (skm_key){numbers + at + i, sizeof *numbers};
        }
        assert_ok(skm_sketch_add_many(sketch, keys, NULL, run, NULL));
    }
}

void add_range(skm_sketch *sketch, uint64_t first, uint64_t count) {
    for (uint64_t at = 0; at < count; at += RUN) {
        uint64_t numbers[RUN];
        size_t run = skm_min(RUN, count - at);
        for (size_t i = 0; i < run; i++) {
            numbers[i] = first + at + i;
        }
        add_numbers(sketch, numbers, run);
    }
}

void add_weighted(skm_sketch *sketch, uint64_t number, uint64_t weight) {
    assert_ok(skm_sketch_add_many(sketch, &(skm_key){&number, sizeof number}, &weight, 1, NULL));
}

skm_sketch *from_shards(skm_shape shape, const stream *input, size_t shards, skm_merge_op op) {
    skm_sketch *sum = NULL;
    skm_sketch *shard = NULL;
    assert_ok(skm_sketch_from_shape(&shape, &sum, NULL));
    assert_ok(skm_sketch_new_like(sum, &shard, NULL));
    for (size_t i = 0; i < shards; i++) {
        size_t first = input->length * i / shards;
        skm_sketch_clear(shard);
        skm_sketch_set_coins(shard, shape.seed + i);
        add_numbers(shard, input->draws + first, input->length * (i + 1) / shards - first);
        assert_ok(skm_sketch_merge(sum, shard, op, 1, NULL));
    }
    skm_sketch_destroy(&shard);
    return sum;
}

skm_answer ask(const skm_sketch *sketch, uint64_t number) {
    skm_answer answer;
    assert_ok(
        skm_sketch_query(sketch, &(skm_key){&number, sizeof number}, 1, SKM_ESTIMATOR_MIN, &answer, NULL));
    return answer;
}

uint64_t count_present(const skm_sketch *sketch, uint64_t first, uint64_t count) {
    uint64_t found = 0;
    for (uint64_t at = 0; at < count; at += RUN) {
        uint64_t numbers[RUN];
        skm_key keys[RUN];
        bool present[RUN];
        size_t run = skm_min(RUN, count - at);
        for (size_t i = 0; i < run; i++) {
            numbers[i] = first + at + i;
            keys[i] = (skm_key){numbers + i, sizeof *numbers};
        }
        skm_sketch_contains_many(sketch, keys, run, present);
        for (size_t i = 0; i < run; i++) {
            found += present[i];
        }
    }
    return found;
}

double figure(const skm_sketch *sketch, const char *name) {
    skm_figure found;
    require(skm_sketch_figure(sketch, name, &found));
    return found.type == SKM_FIGURE_FLAG ? (double)found.whole : found.real;
}

bool warns(const skm_sketch *sketch, const char *words) {
    char text[400];
    return skm_sketch_warning(sketch, text, sizeof text) && strstr(text, words) != NULL;
}

static skm_buffer body_of(const skm_sketch *sketch) {
    skm_buffer body = {0};
    uint64_t words = skm_shape_words(skm_sketch_shape(sketch));
    assert_ok(words != 0 ? skm_buffer_append(&body, skm_sketch_words(sketch), words * 8, NULL)
                         : skm_sketch_write_rows(sketch, skm_buffer_writer(&body), NULL));
    return body;
}

bool same_contents(const skm_sketch *a, const skm_sketch *b) {
    skm_buffer ours = body_of(a);
    skm_buffer theirs = body_of(b);
    bool same = skm_bytes_compare(ours.data, ours.size, theirs.data, theirs.size) == 0;
    skm_buffer_release(&ours);
    skm_buffer_release(&theirs);
    return same && skm_sketch_totals(a).total == skm_sketch_totals(b).total &&
           skm_sketch_totals(a).real_total == skm_sketch_totals(b).real_total;
}

void reload(skm_sketch **sketch) {
    void *bytes = NULL;
    size_t size = 0;
    assert_ok(skm_sketch_save_bytes(*sketch, &bytes, &size, NULL));
    skm_sketch_destroy(sketch);
    assert_ok(skm_sketch_load_bytes(bytes, size, 0, sketch, NULL));
    free(bytes);
}
