/* Each rule for sharing a sketch between threads, against one thread and against exact counts. */
#include <pthread.h>

#include "core/sketch/ingest.h"
#include "tests/unit/sketch_trials.h"
#include "worker/sketch_sink.h"

enum { THREADS = 4, BATCH = 250, LENGTH = 40000 };

typedef struct bom_filter {
    skm_sketch_sink *sink;
    const stream *input;
    unsigned thread, threads;
    skm_status status;
} bom_filter;

/* Now and then a batch has weight 2, and the one after it weight 0. */
static uint64_t weight_of(size_t batch) {
    return batch % 30 == 0 ? 2 : batch % 30 != 1;
}

static void *feed(void *context) {
    bom_filter *self = context;
    skm_key_sink sink = skm_sketch_sink_for(self->sink, self->thread);
    for (size_t batch = self->thread; batch < LENGTH / BATCH && self->status == SKM_OK;
         batch += self->threads) {
        skm_key keys[BATCH];
        uint64_t weights[BATCH];
        for (size_t i = 0; i < BATCH; i++) {
            keys[i] = (skm_key){self->input->draws + batch * BATCH + i, 8};
            weights[i] = weight_of(batch);
        }
        self->status = sink.take(
            sink.context, &(skm_key_batch){keys, weight_of(batch) != 1 ? weights : NULL, NULL, BATCH, NULL},
            NULL);
        if (batch % 37 == 0) {
            skm_sketch_sink_flush(self->sink, self->thread);
        }
    }
    skm_sketch_sink_flush(self->sink, self->thread);
    return NULL;
}

static stream weighted_stream(uint64_t seed) {
    stream input = stream_zipf(LENGTH, 3000, 1, seed);
    for (size_t i = 0; i < LENGTH; i++) {
        input.counts[input.draws[i]] += weight_of(i / BATCH) - 1;
    }
    return input;
}

/* Goes through a delta, so that a span that was changed but not marked shows as a loss. */
static skm_sketch *build(skm_shape shape, const stream *input, unsigned threads) {
    skm_sketch *delta = NULL;
    skm_sketch_sink *sink = NULL;
    assert_ok(skm_sketch_new_delta(&shape, &delta, NULL));
    assert_ok(skm_sketch_sink_new(delta, threads, shape.seed, &sink, NULL));
    bom_filter bom_filters[THREADS];
    pthread_t running[THREADS];
    for (unsigned i = 0; i < threads; i++) {
        bom_filters[i] = (bom_filter){sink, input, i, threads, SKM_OK};
        require(pthread_create(&running[i], NULL, feed, &bom_filters[i]) == 0);
    }
    for (unsigned i = 0; i < threads; i++) {
        require(pthread_join(running[i], NULL) == 0 && bom_filters[i].status == SKM_OK);
    }
    skm_sketch_sink_destroy(&sink);
    skm_sketch *built = copy_of(delta);
    skm_sketch_destroy(&delta);
    assert_true(figure(built, "total") == LENGTH);
    return built;
}

static void threads_give_the_same_cells_as_plain_adding(void **state) {
    (void)state;
    const struct {
        skm_sketch_options options;
        skm_sharing sharing;
    } cases[] = {
        {OPTIONS(SKM_BLOOM, .capacity = 3000), SKM_SHARE_COPIES},
        {OPTIONS(SKM_COUNTMIN, .width = 272), SKM_SHARE_COPIES},
        {OPTIONS(SKM_DISTINCT, .precision = 20), SKM_SHARE_COPIES},
        {OPTIONS(SKM_BLOOM, .capacity = 1000000), SKM_SHARE_BY_CELL},
        {OPTIONS(SKM_BLOOM, .capacity = 1000000, .layout = SKM_LAYOUT_BLOCKED), SKM_SHARE_BY_BLOCK},
        {OPTIONS(SKM_COUNTING, .capacity = 250000, .layout = SKM_LAYOUT_BANDED), SKM_SHARE_BY_CELL},
        {OPTIONS(SKM_COUNTING, .capacity = 60000, .layout = SKM_LAYOUT_BLOCKED, .cell_bits = 16),
         SKM_SHARE_BY_BLOCK},
        {OPTIONS(SKM_COUNTMIN, .width = 30001), SKM_SHARE_BY_CELL},
        {OPTIONS(SKM_COUNTMIN, .width = 60001, .cells = SKM_CELLS_U32), SKM_SHARE_BY_CELL},
        {OPTIONS(SKM_COUNTMIN, .width = 30001, .cells = SKM_CELLS_F64), SKM_SHARE_BY_CELL},
    };
    stream input = weighted_stream(1);
    for (size_t i = 0; i < SKM_LENGTH(cases); i++) {
        skm_shape shape = shape_of(cases[i].options);
        assert_int_equal(skm_sharing_of(&shape), cases[i].sharing);
        skm_sketch *plain = make(cases[i].options);
        for (uint64_t key = 0; key < input.keys; key++) {
            add_weighted(plain, key, input.counts[key]);
        }
        for (unsigned threads = 1; threads <= THREADS; threads += THREADS - 1) {
            skm_sketch *shared = build(shape, &input, threads);
            assert_true(same_contents(shared, plain));
            skm_sketch_destroy(&shared);
        }
        skm_sketch_destroy(&plain);
    }
    stream_free(&input);
}

static void threads_lose_no_update_where_order_matters(void **state) {
    (void)state;
    const skm_sketch_options cases[] = {
        OPTIONS(SKM_CHAIN, .capacity = 3000, .levels = 60000),
        OPTIONS(SKM_CHAIN, .capacity = 10, .levels = 60000),
        OPTIONS(SKM_COUNTMIN, .width = 500, .conservative = 1),
        OPTIONS(SKM_TOP, .capacity = 100),
    };
    for (size_t i = 0; i < SKM_LENGTH(cases); i++) {
        stream input = weighted_stream(i);
        skm_sketch *shared = build(shape_of(cases[i]), &input, THREADS);
        for (uint64_t key = 0; key < input.keys; key++) {
            skm_answer answer = ask(shared, key);
            require(answer.upper >= input.counts[key] &&
                    (cases[i].kind != SKM_TOP || answer.lower <= input.counts[key]));
        }
        skm_sketch_destroy(&shared);
        stream_free(&input);
    }
}

static void threads_keep_a_tomb_unbiased(void **state) {
    (void)state;
    stream input = weighted_stream(1);
    skm_sketch *shared =
        build(shape_of(OPTIONS(SKM_TOMB, .capacity = 3000, .fp = 1e-4, .base = 1.1)), &input, THREADS);
    tally ratios = {0};
    for (uint64_t key = 0; key < 300; key++) {
        tally_add(&ratios, ask(shared, key).real_value / (double)input.counts[key]);
    }
    /* Each ratio varies by sqrt((base - 1) / 2). The order of threads differs each run, so be generous. */
    assert_between(fabs(tally_mean(&ratios) - 1), 0, 7 * sqrt(0.05 / 300));
    skm_sketch_destroy(&shared);
    stream_free(&input);
}

static void discarding_drops_keys_and_weighted_phrases_are_noted(void **state) {
    (void)state;
    for (uint64_t width = 100; width <= 100000; width *= 1000) {
        skm_sketch *sketch = make(OPTIONS(SKM_COUNTMIN, .width = width));
        skm_sketch_sink *shared = NULL;
        assert_ok(skm_sketch_sink_new(sketch, 2, 0, &shared, NULL));
        skm_key_sink sink = skm_sketch_sink_for(shared, 1);
        const skm_key keys[] = {{"word", 4}, {"two words", 9}};
        const uint64_t weights[] = {3, 4};
        assert_ok(sink.take(sink.context, &(skm_key_batch){keys, weights, NULL, 2, NULL}, NULL));
        skm_sketch_sink_discard(shared, 1);
        assert_refused(
            sink.take(sink.context, &(skm_key_batch){keys, NULL, (double[]){0.5}, 1, NULL}, &error),
            SKM_ERROR_ARGUMENT, "f64");
        for (size_t count = 1; count <= 2; count++) {
            assert_ok(sink.take(sink.context, &(skm_key_batch){keys, weights, NULL, count, NULL}, NULL));
            skm_sketch_sink_flush(shared, 1);
            assert_true(figure(sketch, "total") == (count == 1 ? 3 : 10) &&
                        skm_sketch_contains(sketch, keys[1]) == (count == 2));
            assert_int_equal(skm_sketch_asked_keys(sketch).split,
                             count == 1 ? SKM_SPLIT_SPACE : SKM_SPLIT_LINE);
        }
        skm_sketch_sink_destroy(&shared);
        skm_sketch_destroy(&sketch);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(threads_give_the_same_cells_as_plain_adding),
        cmocka_unit_test(threads_lose_no_update_where_order_matters),
        cmocka_unit_test(threads_keep_a_tomb_unbiased),
        cmocka_unit_test(discarding_drops_keys_and_weighted_phrases_are_noted),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
