#include "core/base/buffer.h"
#include "core/base/random.h"
#include "tests/unit/sketch_files.h"
#include "tests/unit/sketch_trials.h"

static void check_bounds(const skm_sketch *top, const stream *input, uint64_t capacity) {
    for (uint64_t key = 0; key < input->keys; key++) {
        skm_answer answer = ask(top, key);
        require(answer.value == answer.lower && answer.lower <= input->counts[key] &&
                input->counts[key] <= answer.upper);
        require(answer.upper - answer.lower <= input->length / (capacity + 1));
    }
    skm_top_row rows[200];
    size_t count = 0;
    assert_ok(skm_sketch_top(top, rows, SKM_LENGTH(rows), &count, NULL));
    assert_int_equal(count, skm_min(capacity, input->distinct));
    size_t heavy_missing = 0;
    for (uint64_t key = 0; key < input->keys; key++) {
        heavy_missing += input->counts[key] * capacity > input->length;
    }
    for (size_t i = 0; i < count; i++) {
        uint64_t exact = input->counts[skm_load64(rows[i].key.bytes)];
        require(rows[i].lower <= exact && exact <= rows[i].upper);
        require(
            i == 0 || rows[i - 1].lower > rows[i].lower ||
            (rows[i - 1].lower == rows[i].lower && memcmp(rows[i - 1].key.bytes, rows[i].key.bytes, 8) < 0));
        heavy_missing -= exact * capacity > input->length;
    }
    assert_int_equal(heavy_missing, 0);
    skm_top_row first[3];
    assert_ok(skm_sketch_top(top, first, SKM_LENGTH(first), &count, NULL));
    assert_memory_equal(first, rows, skm_min(count, SKM_LENGTH(first)) * sizeof *first);
}

/* Merges two at random until one is left, saving and loading some on the way. */
static skm_sketch *merge_at_random(const stream *input, uint64_t capacity, size_t shards, uint64_t *random) {
    skm_sketch *parts[64];
    for (size_t i = 0; i < shards; i++) {
        parts[i] = make(OPTIONS(SKM_TOP, .capacity = capacity));
        size_t first = input->length * i / shards;
        add_numbers(parts[i], input->draws + first, input->length * (i + 1) / shards - first);
    }
    for (size_t left = shards; left > 1; left--) {
        size_t into = skm_random_below(random, left - 1);
        if (skm_random_below(random, 2) == 0) {
            reload(&parts[into]);
        }
        assert_ok(skm_sketch_merge(parts[into], parts[left - 1], SKM_MERGE_DEFAULT, 1, NULL));
        skm_sketch_destroy(&parts[left - 1]);
    }
    return parts[0];
}

static int ascending(const void *a, const void *b) {
    return (*(const uint64_t *)a > *(const uint64_t *)b) - (*(const uint64_t *)a < *(const uint64_t *)b);
}

static void bounds_hold_through_any_merge_save_and_load(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < seeds(60); seed++) {
        uint64_t random = seed;
        stream input = stream_zipf(8000, 1 + skm_random_below(&random, 1500), (double)(seed % 4) * 0.6, seed);
        if (seed % 3 == 0) { /* each key in one run, so that heavy keys come and then never again */
            qsort(input.draws, input.length, sizeof *input.draws, ascending);
        }
        uint64_t capacity = 1 + skm_random_below(&random, seed % 2 == 0 ? 200 : 5);
        skm_sketch *top = merge_at_random(&input, capacity, seed % 5 == 0 ? 1 : seed % 5 * 16, &random);
        check_bounds(top, &input, capacity);
        assert_int_equal(warns(top, "may be too low"), input.distinct > capacity);
        reload(&top);
        check_bounds(top, &input, capacity);
        skm_sketch_destroy(&top);
        stream_free(&input);
    }
}

static void keys_are_any_bytes_and_weights_saturate(void **state) {
    (void)state;
    static char huge[200000];
    const skm_key keys[] = {{"a\0b", 3}, {NULL, 0}, {huge, sizeof huge}, {"a", 1}, {"none", 4}};
    const uint64_t weights[] = {5, 5, (uint64_t)1 << 63, 5, 0};
    skm_sketch *top = make(OPTIONS(SKM_TOP, .capacity = 10));
    assert_ok(skm_sketch_add_many(top, keys, weights, SKM_LENGTH(keys), NULL));
    assert_ok(skm_sketch_merge(top, top, SKM_MERGE_ADD, 1, NULL));
    reload(&top);
    skm_top_row rows[10];
    size_t count = 0;
    assert_ok(skm_sketch_top(top, rows, 10, &count, NULL));
    assert_true(count == 4 && rows[0].key.length == sizeof huge && rows[0].lower == UINT64_MAX);
    assert_true(rows[1].key.length == 0 && rows[2].key.length == 1 && rows[3].key.length == 3 &&
                rows[3].upper == 10);
    skm_answer answer;
    assert_ok(skm_sketch_query(top, keys + 2, 1, SKM_ESTIMATOR_MIN, &answer, NULL));
    assert_true(answer.flags == (SKM_ANSWER_LOWER | SKM_ANSWER_SATURATED) && warns(top, "saturated"));
    skm_sketch_destroy(&top);
}

static void a_threshold_result_is_exact_and_puts_other_keys_under_it(void **state) {
    (void)state;
    skm_sketch *top = NULL;
    skm_buffer file = result_file(SKM_TOP, 5, 20000, 8);
    assert_ok(skm_sketch_read(reader_of(file), UINT64_MAX, &top, NULL));
    assert_true(has_file(top, file));
    skm_buffer_release(&file);
    uint64_t key = 0;
    assert_refused(skm_sketch_add(top, (skm_key){&key, 8}, &error), SKM_ERROR_UNSUPPORTED, "no more keys");
    reload(&top);
    skm_sketch *copy = copy_of(top);
    for (key = 0; key < 21000; key++) {
        skm_answer answer = ask(copy, __builtin_bswap64(key));
        require(key < 20000 ? answer.lower == 5 + (19999 - key) / 100 && answer.upper == answer.lower
                            : answer.lower == 0 && answer.upper == 4);
    }
    assert_true(figure(top, "rows") == 20000 && figure(top, "threshold") == 5 && !warns(top, ""));
    skm_sketch_destroy(&copy);
    skm_sketch_destroy(&top);
}

static void impossible_rows_are_refused(void **state) {
    (void)state;
#define BODY(text) (const uint8_t *)(text), sizeof(text) - 1
    static const struct {
        const uint8_t *data;
        size_t size;
        const char *fault;
    } cases[] = {
        {BODY(""), "cut short"},
        {BODY("\0\1\3\0"), "cut short"},
        {BODY("\0\3"), "outnumber"},
        {BODY("\0\1\0\0\1a"), "impossible bounds"},
        {BODY("\1\1\3\2\1a"), "impossible bounds"},
        {BODY("\5\1\3\1\1a"), "impossible bounds"},
        {BODY("\0\1\3\0\377\377\377\177a"), "runs past"},
        {BODY("\0\2\3\0\1a\2\0\1a"), "twice"},
        {BODY("\0\2\3\0\1b\3\0\1a"), "out of order"},
        {BODY("\0\1\3\0\1ab"), "other bytes"},
        {BODY("\0\1\13\0\1a"), "more than its total"},
    };
    skm_sketch *top = make(OPTIONS(SKM_TOP, .capacity = 2));
    skm_sketch_set_totals(top, &(skm_totals){.total = 10});
    for (size_t i = 0; i < SKM_LENGTH(cases); i++) {
        skm_bytes rest = {cases[i].data, cases[i].size};
        assert_refused(skm_sketch_read_rows(top, skm_bytes_reader(&rest), rest.size, &error), SKM_ERROR_DATA,
                       cases[i].fault);
        assert_true(figure(top, "rows") == 0);
    }
    skm_sketch_destroy(&top);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(bounds_hold_through_any_merge_save_and_load),
        cmocka_unit_test(keys_are_any_bytes_and_weights_saturate),
        cmocka_unit_test(a_threshold_result_is_exact_and_puts_other_keys_under_it),
        cmocka_unit_test(impossible_rows_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
