/* What holds for every kind: options, shapes, merging whole and in pieces, and deltas. */
#include "cli/options/spelling.h"
#include "core/base/random.h"
#include "core/sketch/describe.h"
#include "core/sketch/merge.h"
#include "tests/unit/sketch_trials.h"

/* clang-format off */
#define VARIANT(...)                                                                                         \
    { .struct_size = sizeof(skm_sketch_options), .kind = __VA_ARGS__ }
/* clang-format on */

/* The first MERGE_EXACTLY equal the sketch of the whole input, however it was sharded. */
enum { MERGE_EXACTLY = 10 };
static const skm_sketch_options variants[] = {
    VARIANT(SKM_BLOOM, .capacity = 3000),
    VARIANT(SKM_BLOOM, .capacity = 3000, .layout = SKM_LAYOUT_BANDED),
    VARIANT(SKM_BLOOM, .capacity = 3000, .layout = SKM_LAYOUT_BLOCKED),
    VARIANT(SKM_COUNTING, .bits = 20001, .hashes = 3),
    VARIANT(SKM_COUNTING, .capacity = 1000, .layout = SKM_LAYOUT_BANDED, .cell_bits = 8),
    VARIANT(SKM_COUNTING, .capacity = 1000, .layout = SKM_LAYOUT_BLOCKED, .cell_bits = 16),
    VARIANT(SKM_COUNTMIN, .width = 1001, .cells = SKM_CELLS_U32),
    VARIANT(SKM_COUNTMIN, .width = 30000),
    VARIANT(SKM_COUNTMIN, .width = 1001, .cells = SKM_CELLS_F64),
    VARIANT(SKM_DISTINCT, .precision = 12),
    VARIANT(SKM_COUNTMIN, .width = 1001, .conservative = 1),
    VARIANT(SKM_CHAIN, .capacity = 1000, .levels = 5),
    VARIANT(SKM_TOMB, .capacity = 1000, .base = 1.5),
    VARIANT(SKM_TOP, .capacity = 50),
};

static void shards_merged_in_any_order_equal_the_whole(void **state) {
    (void)state;
    enum { SHARDS = 7, EACH = 1000 };
    stream input = stream_zipf(SHARDS * EACH, 2000, 1, 1);
    for (size_t i = 0; i < MERGE_EXACTLY; i++) {
        skm_sketch *whole = make(variants[i]);
        add_numbers(whole, input.draws, input.length);
        for (size_t stride = 1; stride < SHARDS; stride += 2) {
            skm_sketch *sum = make(variants[i]);
            for (size_t turn = 1; turn <= SHARDS; turn++) {
                skm_sketch *shard = make(variants[i]);
                add_numbers(shard, input.draws + turn * stride % SHARDS * EACH, EACH);
                assert_ok(skm_sketch_merge(sum, shard, SKM_MERGE_DEFAULT, 1, NULL));
                skm_sketch_destroy(&shard);
            }
            assert_true(same_contents(sum, whole));
            skm_sketch_destroy(&sum);
        }
        skm_sketch_destroy(&whole);
    }
    stream_free(&input);
}

static void check_single_keys(const skm_sketch_options *options) {
    static const char text[600] = "keys of every length, so that each case of the hash is met";
    skm_key keys[SKM_LENGTH(text)];
    bool present[SKM_LENGTH(text)];
    skm_sketch *single = make(*options);
    skm_sketch *batched = make(*options);
    for (size_t i = 0; i < SKM_LENGTH(keys); i++) {
        keys[i] = (skm_key){text, i * 7 % SKM_LENGTH(text)};
        assert_ok(i < 300 ? skm_sketch_add(single, keys[i], NULL) : SKM_OK);
    }
    assert_ok(skm_sketch_add_many(batched, keys, NULL, 300, NULL));
    assert_ok(skm_sketch_add_many(batched, keys + 300, (uint64_t[300]){0}, 300, NULL));
    assert_true(same_contents(single, batched));
    skm_sketch_contains_many(single, keys, SKM_LENGTH(keys), present);
    for (size_t i = 0; i < SKM_LENGTH(keys); i++) {
        skm_answer answer = {0};
        assert_int_equal(skm_sketch_query(single, keys + i, 1, SKM_ESTIMATOR_MIN, &answer, NULL) != SKM_OK,
                         options->kind == SKM_DISTINCT);
        require(present[i] == skm_sketch_contains(single, keys[i]) &&
                present[i] == (answer.value != 0 || answer.real_value != 0));
    }
    skm_sketch_destroy(&single);
    skm_sketch_destroy(&batched);
}

static void single_keys_equal_batches(void **state) {
    (void)state;
    for (size_t i = 0; i < SKM_LENGTH(variants); i++) {
        check_single_keys(&variants[i]);
    }
}

static void an_empty_sketch_saves_loads_merges_and_describes(void **state) {
    (void)state;
    for (size_t i = 0; i < SKM_LENGTH(variants); i++) {
        skm_sketch *empty = make(variants[i]);
        skm_sketch *full = make(variants[i]);
        add_range(full, 0, 500);
        skm_sketch *before = copy_of(full);
        reload(&empty);
        assert_true(figure(empty, "total") == 0 && figure(empty, "distinct") == 0 && !warns(empty, "") &&
                    count_present(empty, 0, 100) == 0);
        assert_ok(skm_sketch_merge(full, empty, SKM_MERGE_DEFAULT, 1, NULL));
        assert_ok(skm_sketch_merge(empty, full, SKM_MERGE_DEFAULT, 1, NULL));
        assert_true(same_contents(full, before) && same_contents(empty, before) &&
                    figure(full, "total") == 500);
        skm_sketch_clear(full);
        skm_sketch_destroy(&empty);
        empty = make(variants[i]);
        assert_true(same_contents(full, empty));
        skm_sketch_destroy(&empty);
        skm_sketch_destroy(&full);
        skm_sketch_destroy(&before);
    }
}

/* As short runs and scattered words in turn, leaving out zeros. */
static void merge_in_pieces(skm_sketch *into, const skm_sketch *from, skm_merge_op op) {
    skm_totals totals = skm_sketch_totals(from);
    skm_merge merge;
    assert_ok(skm_merge_begin(&merge, into, skm_sketch_shape(from), &totals, op, 1, NULL));
    const uint64_t *words = skm_sketch_words(from);
    uint64_t random = op;
    for (uint64_t at = 0, count = 0, end = skm_shape_words(skm_sketch_shape(from)); at < end; at += count) {
        count = skm_min(1 + skm_random_below(&random, 20), end - at);
        assert_ok(skm_shape_check_words(skm_sketch_shape(from), at, words + at, count, NULL));
        if (count % 2 == 0) {
            assert_ok(skm_merge_check(&merge, at, words + at, count, NULL));
            skm_merge_words(&merge, at, words + at, count);
            continue;
        }
        for (uint64_t index = at; index < at + count; index++) {
            assert_ok(skm_merge_check_sparse(&merge, &index, words + index, words[index] != 0, NULL));
            skm_merge_sparse(&merge, &index, words + index, words[index] != 0);
        }
    }
    skm_merge_finish(&merge);
}

static void pieces_and_deltas_merge_as_the_whole_does(void **state) {
    (void)state;
    for (size_t i = 0; i < SKM_LENGTH(variants); i++) {
        skm_shape shape = shape_of(variants[i]);
        for (skm_merge_op op = SKM_MERGE_UNION; op <= SKM_MERGE_SUBTRACT && shape.cells != 0; op++) {
            if (skm_shape_check_merge(&shape, &op, 1, NULL) != SKM_OK) {
                continue;
            }
            skm_sketch *whole = make(variants[i]);
            skm_sketch *delta = NULL;
            assert_ok(skm_sketch_new_delta(&shape, &delta, NULL));
            add_range(whole, 0, 1000);
            add_range(delta, 0, 12);
            add_range(delta, 0, 12 * (op != SKM_MERGE_SUBTRACT));
            skm_sketch *pieces = copy_of(whole);
            assert_ok(skm_sketch_merge(whole, delta, op, 1, NULL));
            merge_in_pieces(pieces, delta, op);
            assert_true(same_contents(whole, pieces));
            skm_sketch_destroy(&whole);
            skm_sketch_destroy(&pieces);
            skm_sketch_destroy(&delta);
        }
    }
}

static void a_delta_visits_only_what_changed(void **state) {
    (void)state;
    skm_shape shape = shape_of(OPTIONS(SKM_COUNTMIN, .width = 8 << 20, .depth = 4));
    skm_sketch *delta = NULL;
    assert_ok(skm_sketch_new_delta(&shape, &delta, NULL));
    for (uint64_t round = 0; round < 3; round++) {
        add_range(delta, round * 10, 9);
        assert_ok(skm_sketch_add(delta, (skm_key){"one", 3}, NULL));
        uint64_t visited = 0;
        uint64_t sum = 0;
        for (uint64_t at = 0, count; (count = skm_sketch_next_span(delta, &at)) != 0; at += count) {
            for (uint64_t i = 0; i < count; i++, visited++) {
                sum += skm_sketch_words(delta)[at + i];
            }
        }
        assert_true(sum == 40 && visited <= 40 * 64);
        skm_sketch_clear(delta);
        assert_int_equal(count_present(delta, 0, 100), 0);
    }
    skm_sketch_destroy(&delta);
}

static void bad_options_are_refused_by_name(void **state) {
    (void)state;
    static const struct {
        skm_sketch_options options;
        const char *words;
    } cases[] = {
        {VARIANT(0), "no kind"},
        {{.kind = SKM_BLOOM}, "SKM_SKETCH_OPTIONS"},
        {VARIANT(SKM_BLOOM), "needs a size"},
        {VARIANT(SKM_BLOOM, .capacity = 1, .width = 2), "--width is no option of bloom"},
        {VARIANT(SKM_BLOOM, .capacity = 1, .bits = 2, .hashes = 1), "--bits contradicts --capacity"},
        {VARIANT(SKM_BLOOM, .bits = 2), "go together"},
        {VARIANT(SKM_BLOOM, .bits = 2, .hashes = 65), "at most 64"},
        {VARIANT(SKM_BLOOM, .capacity = 1, .fp = 1), "--fp must"},
        {VARIANT(SKM_BLOOM, .capacity = 1, .fp = NAN), "--fp must"},
        {VARIANT(SKM_BLOOM, .capacity = 1, .layout = 9), "--layout"},
        {VARIANT(SKM_BLOOM, .capacity = 1, .split = "comma"), "--split"},
        {VARIANT(SKM_BLOOM, .capacity = 1, .normalize = "nfd"), "--normalize"},
        {VARIANT(SKM_BLOOM, .capacity = 1, .ngram = 33), "-n"},
        {VARIANT(SKM_COUNTING, .capacity = 1, .cell_bits = 5), "--cell-bits"},
        {VARIANT(SKM_CHAIN, .levels = 3), "--capacity"},
        {VARIANT(SKM_TOMB, .capacity = 1, .base = 1), "--base"},
        {VARIANT(SKM_TOMB, .capacity = 1, .levels = 2000), "would count past"},
        {VARIANT(SKM_COUNTMIN, .epsilon = 0.1, .width = 5), "--epsilon contradicts --width"},
        {VARIANT(SKM_COUNTMIN, .width = 5, .depth = 2, .delta = 0.1), "--depth contradicts --delta"},
        {VARIANT(SKM_COUNTMIN, .zipf = 2), "--epsilon"},
        {VARIANT(SKM_COUNTMIN, .width = 5, .delta = 1e-99), "rows"},
        {VARIANT(SKM_TOP), "--capacity"},
        {VARIANT(SKM_DISTINCT, .precision = 21), "--precision"},
    };
    for (size_t i = 0; i < SKM_LENGTH(cases); i++) {
        skm_sketch *sketch = (skm_sketch *)state; /* anything but NULL */
        assert_refused(skm_sketch_new(&cases[i].options, &sketch, &error), SKM_ERROR_ARGUMENT,
                       cases[i].words);
        assert_null(sketch);
    }
}

static void sizes_past_the_limits_are_refused_but_can_be_planned(void **state) {
    (void)state;
    skm_sketch *sketch = NULL;
    skm_sketch_options huge = OPTIONS(SKM_BLOOM, .capacity = (uint64_t)1 << 48);
    assert_refused(skm_sketch_new(&huge, &sketch, &error), SKM_ERROR_LIMIT, "this machine has");
    size_t count = 0;
    skm_figure first;
    assert_ok(skm_sketch_plan(&huge, &first, 1, &count, NULL));
    assert_true(count > 1 && strcmp(first.text, "bloom") == 0);
    assert_refused(skm_sketch_new(&OPTIONS(SKM_BLOOM, .bits = UINT64_MAX, .hashes = 1), &sketch, &error),
                   SKM_ERROR_LIMIT, "1 PiB");
    assert_refused(skm_sketch_new(&OPTIONS(SKM_BLOOM, .capacity = (uint64_t)1 << 55), &sketch, &error),
                   SKM_ERROR_LIMIT, "1 PiB");
    assert_refused(skm_sketch_new(&OPTIONS(SKM_BLOOM, .capacity = 1000, .fp = 1e-18), &sketch, &error),
                   SKM_ERROR_LIMIT, "collide");
    assert_refused(skm_sketch_new(&OPTIONS(SKM_COUNTMIN, .epsilon = 1e-300), &sketch, &error),
                   SKM_ERROR_LIMIT, "1 PiB");
}

static void options_from_a_later_release_pass_while_unused(void **state) {
    (void)state;
    struct {
        skm_sketch_options known;
        uint64_t later;
    } options = {{.struct_size = sizeof options, .kind = SKM_DISTINCT}, 0};
    size_t count = 0;
    assert_ok(skm_sketch_plan(&options.known, NULL, 0, &count, NULL));
    options.later = 1;
    assert_refused(skm_sketch_plan(&options.known, NULL, 0, &count, &error), SKM_ERROR_VERSION, "later");
}

static void a_chosen_size_is_told_as_options(void **state) {
    (void)state;
    static const struct {
        skm_sketch_options options;
        uint64_t distinct;
        const char *text;
    } cases[] = {
        {VARIANT(SKM_BLOOM, .fp = 0.001), 500, "--layout classic --capacity 500 --fp 0.001"},
        {VARIANT(SKM_COUNTING, .bits = 99, .hashes = 2), 500,
         "--cell-bits 4 --layout classic --bits 99 --hashes 2"},
        {VARIANT(SKM_CHAIN), 500, "--levels 15 --capacity 500 --fp 0.01"},
        {VARIANT(SKM_TOMB), 0, "--base 2 --levels 40 --capacity 1 --fp 0.01"},
        {VARIANT(SKM_COUNTMIN), 500, "--depth 5 --cells u64 --capacity 500"},
        {VARIANT(SKM_COUNTMIN, .conservative = 1), 50000,
         "--depth 5 --width 25000 --cells u64 --conservative"},
        {VARIANT(SKM_TOP), 500, "--capacity 500"},
        {VARIANT(SKM_DISTINCT), 500, "--precision 14"},
    };
    for (size_t i = 0; i < SKM_LENGTH(cases); i++) {
        skm_sketch_options options = cases[i].options;
        skm_options_choose_size(&options, cases[i].distinct, 1000000);
        assert_false(skm_options_need_size(&options));
        skm_shape shape = shape_of(options);
        char text[200];
        skm_shape_options_text(&shape, text, sizeof text);
        assert_string_equal(text, cases[i].text);
    }
}

static void a_merge_names_the_first_difference(void **state) {
    (void)state;
    static const struct {
        skm_sketch_options options;
        const char *words;
    } cases[] = {
        {VARIANT(SKM_DISTINCT), "kind countmin differs from distinct"},
        {VARIANT(SKM_COUNTMIN, .width = 4096, .seed = 1), "width 2048 differs from 4096"},
        {VARIANT(SKM_COUNTMIN, .width = 2048, .cells = SKM_CELLS_F64), "cells u64 differs from f64"},
        {VARIANT(SKM_COUNTMIN, .width = 2048, .conservative = 1), "conservative no differs from yes"},
        {VARIANT(SKM_COUNTMIN, .width = 2048, .seed = 7), "seed 0 differs from 7"},
        {VARIANT(SKM_COUNTMIN, .width = 2048, .split = "line"), "split space differs from line"},
        {VARIANT(SKM_COUNTMIN, .width = 2048, .ngram = 2), "ngram 1 differs from 2"},
        {VARIANT(SKM_COUNTMIN, .width = 2048, .lower = 1), "lower no differs from yes"},
        {VARIANT(SKM_COUNTMIN, .width = 2048, .normalize = "nfc"), "normalize none differs from nfc"},
    };
    skm_sketch *sketch = make(OPTIONS(SKM_COUNTMIN, .width = 2048));
    for (size_t i = 0; i < SKM_LENGTH(cases); i++) {
        skm_sketch *other = make(cases[i].options);
        assert_refused(skm_sketch_merge(sketch, other, SKM_MERGE_DEFAULT, 1, &error), SKM_ERROR_MISMATCH,
                       cases[i].words);
        skm_sketch_destroy(&other);
    }
    assert_refused(skm_sketch_merge(sketch, sketch, SKM_MERGE_UNION, 1, &error), SKM_ERROR_UNSUPPORTED,
                   "by add or subtract");
    assert_refused(skm_sketch_remove(sketch, NULL, NULL, 0, &error), SKM_ERROR_UNSUPPORTED, "counting");
    skm_sketch_destroy(&sketch);
}

/* Whatever skm_shape_check lets through must be safe to use, and must differ in a merge if it was changed. */
static void damaged_shapes_are_refused_or_harmless(void **state) {
    (void)state;
    static const uint32_t values[] = {0, 1, 2, 3, 4, 8, 32, 64, 65, 128, 300, UINT32_MAX};
    for (size_t i = 0; i < SKM_LENGTH(variants) * SKM_LENGTH(values); i++) {
        const skm_shape good = shape_of(variants[i / SKM_LENGTH(values)]);
        uint32_t value = values[i % SKM_LENGTH(values)];
        skm_shape bad[9] = {good, good, good, good, good, good, good, good, good};
        bad[0].kind = value;
        bad[1].layout = value;
        bad[2].cells = value == UINT32_MAX ? UINT64_MAX : value;
        bad[3].hashes = value;
        bad[4].cell_bits = value;
        bad[5].levels = value;
        bad[6].base = value;
        bad[7].tracked = value;
        bad[8].real = !good.real;
        for (const skm_shape *shape = bad; shape < bad + SKM_LENGTH(bad); shape++) {
            skm_sketch *sketch = NULL;
            if (skm_sketch_from_shape(shape, &sketch, NULL) == SKM_OK) {
                add_range(sketch, 0, 20);
                assert_true(figure(sketch, "total") == 20);
                assert_true(skm_shape_match(shape, &good, NULL) != SKM_OK ||
                            (skm_shape_words(shape) == skm_shape_words(&good) && shape->real == good.real));
                skm_sketch_destroy(&sketch);
            }
        }
    }
}

static void impossible_cells_are_refused(void **state) {
    (void)state;
    static const struct {
        skm_sketch_options options;
        uint64_t good, bad;
    } cases[] = {
        {VARIANT(SKM_BLOOM, .bits = 10, .hashes = 1), 0x3ff, 0x400},
        {VARIANT(SKM_CHAIN, .capacity = 1, .levels = 5), 0x5555, 0x0600},
        {VARIANT(SKM_DISTINCT), 51 << 8, 52 << 8},
        {VARIANT(SKM_COUNTMIN, .width = 1, .cells = SKM_CELLS_F64), 0x7fefffffffffffff, 0x7ff0000000000000},
        {VARIANT(SKM_COUNTMIN, .width = 1, .cells = SKM_CELLS_F64), 0, 0x8000000000000000},
    };
    for (size_t i = 0; i < SKM_LENGTH(cases); i++) {
        skm_shape shape = shape_of(cases[i].options);
        assert_ok(skm_shape_check_words(&shape, 0, &cases[i].good, 1, NULL));
        assert_refused(skm_shape_check_words(&shape, 0, &cases[i].bad, 1, &error), SKM_ERROR_DATA, "cell");
        assert_refused(skm_shape_check_words(&shape, skm_shape_words(&shape), &cases[i].good, 1, &error),
                       SKM_ERROR_DATA, "past its end");
    }
}

int main(void) {
    cli_spell_options_as_flags();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(shards_merged_in_any_order_equal_the_whole),
        cmocka_unit_test(single_keys_equal_batches),
        cmocka_unit_test(an_empty_sketch_saves_loads_merges_and_describes),
        cmocka_unit_test(pieces_and_deltas_merge_as_the_whole_does),
        cmocka_unit_test(a_delta_visits_only_what_changed),
        cmocka_unit_test(bad_options_are_refused_by_name),
        cmocka_unit_test(sizes_past_the_limits_are_refused_but_can_be_planned),
        cmocka_unit_test(options_from_a_later_release_pass_while_unused),
        cmocka_unit_test(a_chosen_size_is_told_as_options),
        cmocka_unit_test(a_merge_names_the_first_difference),
        cmocka_unit_test(damaged_shapes_are_refused_or_harmless),
        cmocka_unit_test(impossible_cells_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
