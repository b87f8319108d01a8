/* bloom and counting: sizes, rates, set operations and removal. */
#include "core/sketch/describe.h"
#include "core/sketch/kind_table.h"
#include "core/sketch/kinds/rates.h"
#include "core/sketch/merge.h"
#include "tests/unit/sketch_trials.h"

#define EACH_LAYOUT(layout)                                                                                  \
    for (skm_layout layout = SKM_LAYOUT_CLASSIC; (layout) <= SKM_LAYOUT_BLOCKED; (layout)++)

static void sizes_are_the_smallest_that_meet_the_rate(void **state) {
    (void)state;
    static const struct {
        double fp;
        uint64_t bits, hashes, usual_bits, usual_hashes;
        double usual_rate;
    } rows[] = {
        {0.05, 312349, 4, 311762, 5, 0.0510},       {0.10, 240417, 3, 239627, 4, 0.1026},
        {0.20, 168696, 2, 167492, 3, 0.207},        {0.01, 479648, 7, 479253, 7, 0.01004},
        {1e-8, 1917159, 27, 1917012, 27, 1.001e-8},
    };
    for (size_t i = 0; i < SKM_LENGTH(rows); i++) {
        skm_shape shape = shape_of(OPTIONS(SKM_BLOOM, .capacity = 50000, .fp = rows[i].fp));
        assert_int_equal(shape.cells, rows[i].bits);
        assert_int_equal(shape.hashes, rows[i].hashes);
        skm_shape usual = shape_of(
            OPTIONS(SKM_BLOOM, .bits = rows[i].usual_bits, .hashes = (uint32_t)rows[i].usual_hashes));
        assert_between(skm_bloom_rate(&usual, 50000), fmax(rows[i].fp, rows[i].usual_rate * 0.997),
                       rows[i].usual_rate * 1.003);
    }
}

static void the_exact_rate_matches_a_count_of_all_cases(void **state) {
    (void)state;
    /* 5 bits, 3 hashes, 1 key: all 5^6 ways to place the key's bits and an absent key's. */
    int passed = 0;
    for (int way = 0; way < 15625; way++) {
        unsigned set = 0;
        unsigned asked = 0;
        for (int ball = 0, rest = way; ball < 6; ball++, rest /= 5) {
            *(ball < 3 ? &set : &asked) |= 1U << (rest % 5);
        }
        passed += (asked & ~set) == 0;
    }
    skm_shape tiny = shape_of(OPTIONS(SKM_BLOOM, .bits = 5, .hashes = 3));
    assert_between(skm_bloom_rate(&tiny, 1), passed / 15625.0 - 1e-12, passed / 15625.0 + 1e-12);

    /* The usual formula takes 96 bits and 7 hashes for 10 keys at 1%, and misses by 9%. */
    skm_shape usual = shape_of(OPTIONS(SKM_BLOOM, .bits = 96, .hashes = 7));
    assert_between(skm_bloom_rate(&usual, 10) / 0.01, 1.085, 1.095);
}

static tally measure_rate(skm_shape shape, uint64_t keys, uint64_t seed_count, uint64_t probes) {
    tally rate = {0};
    for (uint64_t seed = 0; seed < seed_count; seed++) {
        skm_sketch *filter = make_seeded(shape, seed);
        add_range(filter, 0, keys);
        assert_int_equal(count_present(filter, 0, keys), keys);
        tally_add(&rate, (double)count_present(filter, ABSENT, probes) / (double)probes);
        skm_sketch_destroy(&filter);
    }
    return rate;
}

/* The measured rate must match the predicted one from both sides, and that must meet the wish. */
static void check_rate(skm_sketch_options options, uint64_t seed_count, uint64_t probes) {
    skm_shape shape = shape_of(options);
    double predicted = skm_bloom_rate(&shape, options.capacity);
    assert_between(predicted, 0, options.fp);
    tally rate = measure_rate(shape, options.capacity, seeds(seed_count), probes);
    double margin = fmax(tally_margin(&rate), SIGMAS * sqrt(predicted / (rate.count * (double)probes)));
    if (fabs(tally_mean(&rate) - predicted) > margin) {
        fail_msg("%s %s, %zu keys: rate %g, predicted %g within %g", skm_kind_name(shape.kind),
                 skm_layout_name(shape.layout), (size_t)options.capacity, tally_mean(&rate), predicted,
                 margin);
    }
    shape.cells -= skm_bloom_granule(&shape);
    assert_true(shape.cells == 0 || skm_bloom_rate(&shape, options.capacity) > options.fp);
}

static void measured_rates_meet_fp_from_ten_keys_up(void **state) {
    (void)state;
    EACH_LAYOUT(layout) {
        check_rate(OPTIONS(SKM_BLOOM, .layout = layout, .capacity = 10, .fp = 0.01), 3000, 200);
        check_rate(OPTIONS(SKM_BLOOM, .layout = layout, .capacity = 100, .fp = 0.1), 500, 200);
        check_rate(OPTIONS(SKM_BLOOM, .layout = layout, .capacity = 1000, .fp = 0.001), 100, 10000);
        check_rate(OPTIONS(SKM_BLOOM, .layout = layout, .capacity = 50000, .fp = 0.01), 10, 50000);
        check_rate(OPTIONS(SKM_COUNTING, .layout = layout, .capacity = 10, .fp = 0.05), 1000, 100);
        check_rate(OPTIONS(SKM_COUNTING, .layout = layout, .capacity = 2000, .fp = 0.01, .cell_bits = 16), 30,
                   5000);
    }
    check_rate(OPTIONS(SKM_CHAIN, .levels = 5, .capacity = 2000, .fp = 0.01), 30, 5000);
    check_rate(OPTIONS(SKM_TOMB, .capacity = 2000, .fp = 0.01), 30, 5000);
}

/* Double hashing would give about n / m^2 here, which is over 10 times the rate asked for. */
static void tiny_filters_with_many_hashes_meet_their_rate(void **state) {
    (void)state;
    EACH_LAYOUT(layout) {
        check_rate(OPTIONS(SKM_BLOOM, .layout = layout, .capacity = 20, .fp = 4e-6), 500, 5000);
    }
}

static void bands_of_e_times_n_give_e_to_the_minus_k(void **state) {
    (void)state;
    for (uint32_t hashes = 1; hashes <= 5; hashes += 2) {
        skm_shape shape = shape_of(
            OPTIONS(SKM_BLOOM, .layout = SKM_LAYOUT_BANDED, .bits = hashes * 2719, .hashes = hashes));
        tally rate = measure_rate(shape, 1000, seeds(20), 5000);
        assert_between(tally_mean(&rate) + tally_margin(&rate), 0, exp(-(double)hashes));
    }
}

static void positions_spread_evenly_past_32_bits(void **state) {
    (void)state;
    enum { PARTS = 16, KEYS = 1000 };
    EACH_LAYOUT(layout) {
        skm_shape shape =
            shape_of(OPTIONS(SKM_BLOOM, .layout = layout, .bits = (uint64_t)3 << 32, .hashes = 3));
        skm_sketch *filter = NULL;
        assert_ok(skm_sketch_new_delta(&shape, &filter, NULL));
        add_range(filter, 0, KEYS);
        double set[PARTS] = {0};
        for (uint64_t at = 0, count; (count = skm_sketch_next_span(filter, &at)) != 0; at += count) {
            for (uint64_t word = at; word < at + count; word++) {
                set[word * PARTS / skm_shape_words(&shape)] +=
                    __builtin_popcountll(skm_sketch_words(filter)[word]) / 3.0;
            }
        }
        for (size_t part = 0; part < PARTS; part++) {
            double mean = (double)KEYS / PARTS;
            assert_between(set[part], mean - SIGMAS * sqrt(mean), mean + SIGMAS * sqrt(mean));
        }
        assert_int_equal(count_present(filter, 0, 2 * KEYS), KEYS);
        skm_sketch_destroy(&filter);
    }
}

static void a_blocked_key_stays_in_one_cache_line(void **state) {
    (void)state;
    skm_sketch *filter = make(OPTIONS(SKM_BLOOM, .layout = SKM_LAYOUT_BLOCKED, .capacity = 500));
    for (uint64_t key = 0; key < 100; key++) {
        skm_sketch_clear(filter);
        add_range(filter, key, 1);
        uintptr_t line = 0;
        for (uint64_t i = 0; i < filter->word_count; i++) {
            if (filter->grid.words[i] != 0) {
                assert_true(line == 0 || line == (uintptr_t)(filter->grid.words + i) / 64);
                line = (uintptr_t)(filter->grid.words + i) / 64;
            }
        }
        assert_true(line != 0);
    }
    skm_sketch_destroy(&filter);
}

static void intersection_keeps_common_keys_and_passes_more_others(void **state) {
    (void)state;
    EACH_LAYOUT(layout) {
        skm_sketch_options options = OPTIONS(SKM_BLOOM, .layout = layout, .capacity = 4000, .fp = 0.05);
        skm_sketch *a = make(options);
        skm_sketch *b = make(options);
        skm_sketch *common = make(options);
        add_range(a, 0, 4000);
        add_range(b, 3000, 4000);
        add_range(common, 3000, 1000);
        /* "In A and not in B" loses some keys of A alone, and passes some that are in neither. */
        uint64_t lost = count_present(b, 0, 3000);
        uint64_t strangers = count_present(a, ABSENT, 20000);
        assert_ok(skm_sketch_merge(a, b, SKM_MERGE_INTERSECT, 1, NULL));
        assert_true(lost > 0 && strangers > count_present(a, ABSENT, 20000));
        assert_int_equal(count_present(a, 3000, 1000), 1000);
        assert_true(count_present(a, ABSENT, 20000) > count_present(common, ABSENT, 20000));
        skm_sketch_destroy(&a);
        skm_sketch_destroy(&b);
        skm_sketch_destroy(&common);
    }
}

static void only_an_overfull_filter_warns_and_it_names_its_rate(void **state) {
    (void)state;
    EACH_LAYOUT(layout) {
        skm_shape shape = shape_of(OPTIONS(SKM_BLOOM, .layout = layout, .capacity = 2000));
        for (uint64_t seed = 0; seed < 10; seed++) {
            skm_sketch *filter = make_seeded(shape, seed);
            skm_sketch *more = make_seeded(shape, seed);
            add_range(filter, 0, 2000);
            add_range(filter, 0, 2000);
            assert_false(warns(filter, ""));
            assert_between(figure(filter, "distinct"), 1900, 2100);
            add_range(more, 2000, 400);
            assert_ok(skm_sketch_merge(filter, more, SKM_MERGE_DEFAULT, 1, NULL));
            assert_true(warns(filter, "past its capacity of 2,000 keys") && figure(filter, "overfull") == 1);
            double expected = figure(filter, "expected_fp") * 20000;
            assert_between((double)count_present(filter, ABSENT, 20000), expected - SIGMAS * sqrt(expected),
                           expected + SIGMAS * sqrt(expected));
            add_range(filter, 0, 60000);
            assert_true(warns(filter, "rate is now 100%"));
            skm_sketch_destroy(&filter);
            skm_sketch_destroy(&more);
        }
    }
}

static skm_status take_out(skm_sketch *sketch, uint64_t number, uint64_t weight, skm_error *error) {
    return skm_sketch_remove(sketch, &(skm_key){&number, sizeof number}, &weight, 1, error);
}

static void removal_leaves_the_filter_of_the_other_keys(void **state) {
    (void)state;
    EACH_LAYOUT(layout) {
        for (uint32_t bits = 4; bits <= 16; bits *= 2) {
            skm_sketch_options options =
                OPTIONS(SKM_COUNTING, .layout = layout, .cell_bits = bits, .capacity = 1000);
            skm_sketch *all = make(options);
            skm_sketch *gone = make(options);
            skm_sketch *rest = make(options);
            add_range(all, 0, 1000);
            add_range(gone, 0, 400);
            add_range(rest, 400, 600);
            skm_sketch *subtracted = copy_of(all);
            assert_ok(skm_sketch_merge(subtracted, gone, SKM_MERGE_SUBTRACT, 1, NULL));
            for (uint64_t key = 0; key < 400; key++) {
                assert_ok(take_out(all, key, 1, NULL));
            }
            assert_true(same_contents(all, rest) && same_contents(subtracted, rest));
            assert_refused(skm_sketch_merge(all, gone, SKM_MERGE_SUBTRACT, 1, &error), SKM_ERROR_MISMATCH,
                           "below zero");
            assert_true(same_contents(all, rest));
            skm_sketch_destroy(&all);
            skm_sketch_destroy(&gone);
            skm_sketch_destroy(&rest);
            skm_sketch_destroy(&subtracted);
        }
    }
}

/* The filter is so small that keys hit a counter twice, and some counters stick. */
static void a_refused_removal_changes_nothing(void **state) {
    (void)state;
    stream input = stream_zipf(60, 12, 1, 1);
    skm_key keys[60];
    for (size_t i = 0; i < SKM_LENGTH(keys); i++) {
        keys[i] = (skm_key){input.draws + i, 8};
    }
    int refusals = 0;
    for (uint64_t seed = 0; seed < 300; seed++) {
        skm_sketch *filter = make_seeded(shape_of(OPTIONS(SKM_COUNTING, .bits = 20, .hashes = 4)), seed);
        add_numbers(filter, input.draws, 40);
        skm_sketch *before = copy_of(filter);
        if (skm_sketch_remove(filter, keys + 10, NULL, 40, NULL) != SKM_OK) {
            refusals++;
            assert_true(same_contents(filter, before));
            assert_ok(skm_sketch_remove(filter, keys, NULL, 40, NULL));
        }
        skm_sketch_destroy(&filter);
        skm_sketch_destroy(&before);
    }
    assert_true(refusals > 200);
    stream_free(&input);
}

static void a_stuck_counter_stays_through_removal_and_subtraction(void **state) {
    (void)state;
    skm_sketch *filter = make(OPTIONS(SKM_COUNTING, .capacity = 1000));
    add_weighted(filter, 1, 14);
    assert_true(ask(filter, 1).upper == 14 && ask(filter, 1).flags == SKM_ANSWER_UPPER && !warns(filter, ""));
    skm_sketch *part = copy_of(filter);
    assert_ok(skm_sketch_merge(filter, part, SKM_MERGE_ADD, 1, NULL));
    assert_ok(take_out(filter, 1, 13, NULL));
    assert_ok(skm_sketch_merge(filter, part, SKM_MERGE_SUBTRACT, 1, NULL));
    assert_true(ask(filter, 1).value == 15 && ask(filter, 1).flags == SKM_ANSWER_SATURATED);
    assert_true(warns(filter, "saturated") && figure(filter, "saturated") == 1 &&
                figure(filter, "total") == 1);
    assert_refused(take_out(filter, 1, 2, &error), SKM_ERROR_MISMATCH, "below zero");
    skm_sketch_destroy(&filter);
    skm_sketch_destroy(&part);
}

/* No test can watch a chance of 1e-13, so check that counters follow the law that gives it. */
static void counters_follow_the_poisson_law_that_makes_sticking_rare(void **state) {
    (void)state;
    skm_sketch *filter = make(OPTIONS(SKM_COUNTING, .capacity = 100000));
    add_range(filter, 0, 100000);
    double cells = (double)filter->shape.cells;
    double seen[16] = {0};
    for (uint64_t cell = 0; cell < filter->shape.cells; cell++) {
        seen[skm_cell_get(&filter->grid, cell)]++;
    }
    double load = 100000.0 * filter->shape.hashes / cells;
    double chance = exp(-load);
    for (int count = 0; count < 15; count++) {
        double margin = SIGMAS * sqrt(cells * chance) + (count < 10);
        assert_between(seen[count], cells * chance - margin, cells * chance + margin);
        chance *= load / (count + 1);
    }
    assert_between(chance / (1 - load / 16), 0, 1e-13);
    skm_sketch_destroy(&filter);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sizes_are_the_smallest_that_meet_the_rate),
        cmocka_unit_test(the_exact_rate_matches_a_count_of_all_cases),
        cmocka_unit_test(measured_rates_meet_fp_from_ten_keys_up),
        cmocka_unit_test(tiny_filters_with_many_hashes_meet_their_rate),
        cmocka_unit_test(bands_of_e_times_n_give_e_to_the_minus_k),
        cmocka_unit_test(positions_spread_evenly_past_32_bits),
        cmocka_unit_test(a_blocked_key_stays_in_one_cache_line),
        cmocka_unit_test(intersection_keeps_common_keys_and_passes_more_others),
        cmocka_unit_test(only_an_overfull_filter_warns_and_it_names_its_rate),
        cmocka_unit_test(removal_leaves_the_filter_of_the_other_keys),
        cmocka_unit_test(a_refused_removal_changes_nothing),
        cmocka_unit_test(a_stuck_counter_stays_through_removal_and_subtraction),
        cmocka_unit_test(counters_follow_the_poisson_law_that_makes_sticking_rare),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
