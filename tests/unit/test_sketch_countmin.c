#include <float.h>

#include "cli/options/spelling.h"
#include "tests/unit/sketch_trials.h"

#define EACH_CELL_TYPE(type) for (skm_cell_type type = SKM_CELLS_U64; (type) <= SKM_CELLS_F64; (type)++)

static double value_by(const skm_sketch *sketch, uint64_t number, skm_estimator estimator) {
    skm_answer answer;
    assert_ok(skm_sketch_query(sketch, &(skm_key){&number, 8}, 1, estimator, &answer, NULL));
    return (answer.flags & SKM_ANSWER_REAL) != 0 ? answer.real_value : (double)answer.value;
}

static double value(const skm_sketch *sketch, uint64_t number) {
    return value_by(sketch, number, SKM_ESTIMATOR_MIN);
}

static skm_status add_real(skm_sketch *sketch, uint64_t number, double weight, skm_error *error) {
    /* The good weight before it shows that a refusal takes none of the batch. */
    const skm_key keys[] = {{&number, 8}, {&number, 8}};
    return skm_sketch_add_real(
        sketch, keys, (double[]){weight > 0 && weight == floor(weight) ? 0 : weight < 0, weight}, 2, error);
}

static void sizes_follow_the_formulas(void **state) {
    (void)state;
    skm_shape usual = shape_of(OPTIONS(SKM_COUNTMIN, .epsilon = 0.01));
    assert_true(usual.hashes == 5 && usual.cells == 5 * 272 && usual.cell_bits == 64);
    assert_int_equal(shape_of(OPTIONS(SKM_COUNTMIN, .epsilon = 0.01, .delta = exp(-10))).hashes, 10);
    assert_int_equal(shape_of(OPTIONS(SKM_COUNTMIN, .capacity = 1000, .depth = 1)).cells, 2719);
    assert_int_equal(shape_of(OPTIONS(SKM_COUNTMIN, .epsilon = 1e-4, .zipf = 2, .depth = 1)).cells, 544);
    assert_int_equal(shape_of(OPTIONS(SKM_COUNTMIN, .epsilon = 0.01, .zipf = 1.01, .depth = 1)).cells, 272);
}

/* Over several seeds, the share of keys that are too high by more than `excess`. None may be too low. */
static double share_past(skm_sketch_options options, const stream *input, double excess) {
    tally past = {0};
    for (uint64_t seed = 0; seed < seeds(5); seed++) {
        skm_sketch *sketch = make_seeded(shape_of(options), seed);
        add_numbers(sketch, input->draws, input->length);
        for (uint64_t key = 0; key < input->keys; key++) {
            double over = value(sketch, key) - (double)input->counts[key];
            require(over >= 0);
            tally_add(&past, over > excess);
        }
        skm_sketch_destroy(&sketch);
    }
    return tally_mean(&past);
}

static void each_sizing_keeps_its_promise(void **state) {
    (void)state;
    stream input = stream_zipf(100000, 5000, 1.1, 1);
    EACH_CELL_TYPE(type) {
        assert_between(
            share_past(OPTIONS(SKM_COUNTMIN, .width = 272, .depth = 5, .cells = type), &input, 1000), 0,
            0.01);
    }
    /* One row is where the bounds are nearest to tight. */
    assert_between(share_past(OPTIONS(SKM_COUNTMIN, .epsilon = 0.001, .depth = 1), &input, 100), 0.01,
                   exp(-1));
    assert_between(share_past(OPTIONS(SKM_COUNTMIN, .capacity = input.distinct, .depth = 1), &input, 0), 0.25,
                   exp(-1));
    assert_between(share_past(OPTIONS(SKM_COUNTMIN, .capacity = input.distinct), &input, 0), 0, 0.01);
    stream_free(&input);

    static const double exponents[] = {1.2, 1.5, 2, 3};
    for (size_t i = 0; i < SKM_LENGTH(exponents); i++) {
        input = stream_zipf(50000, 5000, exponents[i], i);
        skm_sketch_options options = OPTIONS(SKM_COUNTMIN, .epsilon = 0.001, .zipf = exponents[i]);
        assert_between(share_past(options, &input, 50), 0, 0.01);
        options.depth = 1;
        assert_between(share_past(options, &input, 50), 0.01, exp(-1));
        stream_free(&input);
    }
}

static void the_bounds_hold_and_passing_capacity_warns(void **state) {
    (void)state;
    stream input = stream_zipf(20000, 2000, 1, 1);
    skm_sketch *sketch = make(OPTIONS(SKM_COUNTMIN, .capacity = 100));
    add_numbers(sketch, input.draws, 100);
    assert_false(warns(sketch, ""));
    add_numbers(sketch, input.draws + 100, input.length - 100);
    assert_true(warns(sketch, "past its capacity of 100 keys"));
    size_t too_high = 0;
    for (uint64_t key = 0; key < input.keys; key++) {
        skm_answer answer = ask(sketch, key);
        assert_true(answer.upper == answer.value && answer.flags == (SKM_ANSWER_LOWER | SKM_ANSWER_UPPER));
        assert_int_equal(answer.lower, answer.value - skm_min(answer.value, 199)); /* e * 20000 / 272 */
        too_high += answer.lower > input.counts[key];
    }
    assert_true(too_high <= input.keys / 100);
    skm_sketch_destroy(&sketch);
    stream_free(&input);
}

static void conservative_update_and_debiasing_come_closer(void **state) {
    (void)state;
    stream input = stream_zipf(30000, 5000, 0.6, 1);
    EACH_CELL_TYPE(type) {
        for (uint64_t seed = 0; seed < seeds(2); seed++) {
            skm_shape shape = shape_of(OPTIONS(SKM_COUNTMIN, .width = 272, .depth = 4 + seed % 2,
                                               .cells = type, .seed = scatter(seed)));
            skm_sketch *plain = from_shards(shape, &input, 1, SKM_MERGE_ADD);
            shape.conservative = true;
            skm_sketch *careful = from_shards(shape, &input, 4, SKM_MERGE_ADD);
            double errors[3] = {0};
            for (uint64_t key = 0; key < input.keys; key++) {
                double count = (double)input.counts[key];
                double debiased = value_by(plain, key, SKM_ESTIMATOR_DEBIASED);
                assert_between(value(careful, key), count, value(plain, key));
                assert_between(debiased, 0, value(plain, key));
                errors[0] += value(plain, key) - count;
                errors[1] += value(careful, key) - count;
                errors[2] += fabs(debiased - count);
            }
            assert_true(errors[1] < 0.8 * errors[0] && errors[2] < 0.2 * errors[0]);
            skm_sketch_destroy(&plain);
            skm_sketch_destroy(&careful);
        }
    }
    stream_free(&input);
}

static void debiasing_takes_off_the_expected_noise(void **state) {
    (void)state;
    skm_sketch *sketch = make(OPTIONS(SKM_COUNTMIN, .width = 1001, .depth = 3));
    add_weighted(sketch, 1, 500);
    add_weighted(sketch, 2, 100000);
    assert_true(value_by(sketch, 1, SKM_ESTIMATOR_DEBIASED) == 400); /* 500 - 100000 / 1000 */
    assert_true(value_by(sketch, 3, SKM_ESTIMATOR_DEBIASED) == 0);
    skm_sketch_destroy(&sketch);
}

static void a_conservative_sketch_refuses_what_it_cannot_mean(void **state) {
    (void)state;
    skm_sketch *sketch = make(OPTIONS(SKM_COUNTMIN, .width = 10, .conservative = 1));
    skm_answer answer;
    skm_product product;
    assert_refused(skm_sketch_dot(sketch, sketch, &product, &error), SKM_ERROR_UNSUPPORTED, "--conservative");
    assert_refused(skm_sketch_merge(sketch, sketch, SKM_MERGE_SUBTRACT, 1, &error), SKM_ERROR_UNSUPPORTED,
                   "--conservative");
    assert_refused(skm_sketch_query(sketch, &(skm_key){"a", 1}, 1, SKM_ESTIMATOR_DEBIASED, &answer, &error),
                   SKM_ERROR_UNSUPPORTED, "--conservative");
    skm_sketch_destroy(&sketch);
}

static void weighted_sums_and_differences_equal_those_of_the_streams(void **state) {
    (void)state;
    EACH_CELL_TYPE(type) {
        skm_sketch *a = make(OPTIONS(SKM_COUNTMIN, .width = 31, .depth = 3, .cells = type));
        skm_sketch *b = copy_of(a);
        skm_sketch *sum = copy_of(a);
        skm_sketch *direct = copy_of(a);
        for (uint64_t key = 0; key < 100; key++) {
            add_weighted(a, key, key);
            add_weighted(b, key + 50, 7);
            add_weighted(direct, key, 3 * key);
            add_weighted(direct, key + 50, 14);
        }
        assert_ok(skm_sketch_merge(sum, a, SKM_MERGE_ADD, 3, NULL));
        assert_ok(skm_sketch_merge(sum, b, SKM_MERGE_ADD, 2, NULL));
        assert_ok(skm_sketch_merge(sum, b, SKM_MERGE_ADD, 0, NULL));
        assert_true(same_contents(sum, direct));
        assert_refused(skm_sketch_merge(sum, b, SKM_MERGE_SUBTRACT, 20, &error), SKM_ERROR_MISMATCH,
                       "below zero");
        assert_true(same_contents(sum, direct));
        assert_ok(skm_sketch_merge(sum, b, SKM_MERGE_SUBTRACT, 2, NULL));
        assert_ok(skm_sketch_merge(sum, a, SKM_MERGE_SUBTRACT, 1, NULL));
        assert_ok(skm_sketch_merge(sum, a, SKM_MERGE_SUBTRACT, 1, NULL));
        assert_true(same_contents(sum, a));
        skm_sketch_destroy(&a);
        skm_sketch_destroy(&b);
        skm_sketch_destroy(&sum);
        skm_sketch_destroy(&direct);
    }
}

static void fractions_need_f64_and_bad_weights_are_refused(void **state) {
    (void)state;
    static const double bad[] = {-1, -1e-300, NAN, INFINITY};
    EACH_CELL_TYPE(type) {
        skm_sketch *sketch = make(OPTIONS(SKM_COUNTMIN, .width = 100, .cells = type));
        for (size_t i = 0; i < SKM_LENGTH(bad); i++) {
            assert_refused(add_real(sketch, 1, bad[i], &error), SKM_ERROR_ARGUMENT, "negative or not finite");
            assert_refused(skm_sketch_merge(sketch, sketch, SKM_MERGE_ADD, bad[i], &error),
                           SKM_ERROR_ARGUMENT, "negative or not finite");
        }
        assert_ok(add_real(sketch, 1, -0.0, NULL));
        assert_ok(add_real(sketch, 1, 6, NULL));
        assert_true(value(sketch, 1) == 6 && figure(sketch, "total") == 6);
        if (type == SKM_CELLS_F64) {
            assert_ok(add_real(sketch, 1, 0.5, NULL));
            assert_ok(skm_sketch_merge(sketch, sketch, SKM_MERGE_ADD, 0.25, NULL));
            assert_true(value(sketch, 1) == 8.125 && figure(sketch, "total") == 8.125);
        } else {
            assert_refused(add_real(sketch, 1, 0.5, &error), SKM_ERROR_ARGUMENT, "--cells f64");
            assert_refused(skm_sketch_merge(sketch, sketch, SKM_MERGE_ADD, 0.5, &error), SKM_ERROR_ARGUMENT,
                           "--cells f64");
        }
        skm_sketch_destroy(&sketch);
    }
}

static void subtracting_doubles_forgives_only_rounding(void **state) {
    (void)state;
    skm_sketch *a = make(OPTIONS(SKM_COUNTMIN, .width = 100, .cells = SKM_CELLS_F64));
    skm_sketch *b = copy_of(a);
    assert_ok(add_real(a, 1, 0.3, NULL));
    assert_ok(add_real(b, 1, 0.1 + 0.2, NULL));
    assert_refused(skm_sketch_merge(a, b, SKM_MERGE_SUBTRACT, 1.00001, &error), SKM_ERROR_MISMATCH,
                   "below zero");
    assert_ok(skm_sketch_merge(a, b, SKM_MERGE_SUBTRACT, 1, NULL));
    reload(&a);
    assert_true(value(a, 1) == 0);
    skm_sketch_destroy(&a);
    skm_sketch_destroy(&b);
}

static void counts_pass_32_bits_or_saturate(void **state) {
    (void)state;
    EACH_CELL_TYPE(type) {
        for (uint32_t conservative = 0; conservative <= 1; conservative++) {
            skm_sketch *added =
                make(OPTIONS(SKM_COUNTMIN, .width = 101, .cells = type, .conservative = conservative));
            uint64_t key = 1;
            add_weighted(added, key, INT32_MAX);
            assert_ok(skm_sketch_add(added, (skm_key){&key, 8}, NULL));
            assert_true(value(added, key) == 0x1p31 && !warns(added, ""));
            skm_sketch *merged = copy_of(added);
            assert_ok(skm_sketch_merge(merged, added, SKM_MERGE_ADD, 1, NULL));
            add_weighted(added, key, INT32_MAX);
            assert_ok(skm_sketch_add(added, (skm_key){&key, 8}, NULL));
            assert_true(same_contents(added, merged) && figure(added, "total") == 0x1p32);
            assert_true(value(added, key) == (type == SKM_CELLS_U32 ? UINT32_MAX : 0x1p32));
            assert_int_equal(warns(added, "saturated"), type == SKM_CELLS_U32);
            assert_int_equal((ask(added, key).flags & SKM_ANSWER_UPPER) == 0, type == SKM_CELLS_U32);

            for (int i = 0; i < 2; i++) {
                assert_ok(add_real(added, key, type == SKM_CELLS_F64 ? DBL_MAX / 1.5 : 0x1p63, NULL));
                assert_ok(skm_sketch_merge(merged, merged, SKM_MERGE_ADD,
                                           type == SKM_CELLS_F64 ? 1e200 : 0x1p20, NULL));
            }
            assert_ok(skm_sketch_add(added, (skm_key){&key, 8}, NULL));
            reload(&added);
            assert_true(same_contents(added, merged) && warns(added, "no upper bound"));
            assert_int_equal(ask(added, key).flags & (SKM_ANSWER_SATURATED | SKM_ANSWER_UPPER),
                             SKM_ANSWER_SATURATED);
            skm_sketch_destroy(&added);
            skm_sketch_destroy(&merged);
        }
    }
}

static void dot_is_never_low_and_seldom_far_too_high(void **state) {
    (void)state;
    stream x = stream_zipf(5000, 1000, 1, 1);
    stream y = stream_zipf(3000, 1000, 0.5, 2);
    double exact = 0;
    for (size_t key = 0; key < x.keys; key++) {
        exact += (double)(x.counts[key] * y.counts[key]);
    }
    uint64_t far = 0;
    for (uint64_t seed = 0; seed < seeds(100); seed++) {
        skm_sketch *a =
            make_seeded(shape_of(OPTIONS(SKM_COUNTMIN, .epsilon = 0.01, .cells = 1 + seed % 3)), seed);
        skm_sketch *b = copy_of(a);
        add_numbers(a, x.draws, x.length);
        add_numbers(b, y.draws, y.length);
        skm_product product;
        assert_ok(skm_sketch_dot(a, b, &product, NULL));
        assert_true(product.real >= exact && (product.is_real || (double)product.low == product.real) &&
                    !product.saturated);
        far += product.real > exact + 0.01 * 5000 * 3000;
        skm_sketch_destroy(&a);
        skm_sketch_destroy(&b);
    }
    assert_true(far <= seeds(1));
    stream_free(&x);
    stream_free(&y);
}

static void dot_has_128_bits(void **state) {
    (void)state;
    skm_sketch *sketch = make(OPTIONS(SKM_COUNTMIN, .width = 1000));
    add_weighted(sketch, 1, ((uint64_t)1 << 60) + 3);
    skm_product product;
    assert_ok(skm_sketch_dot(sketch, sketch, &product, NULL));
    assert_true(product.high == (uint64_t)1 << 56 && product.low == ((uint64_t)6 << 60) + 9 &&
                !product.saturated);
    add_weighted(sketch, 2, UINT64_MAX - 1);
    assert_ok(skm_sketch_dot(sketch, sketch, &product, NULL));
    assert_true(product.saturated && product.high == UINT64_MAX);
    skm_sketch_destroy(&sketch);
}

int main(void) {
    cli_spell_options_as_flags();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sizes_follow_the_formulas),
        cmocka_unit_test(each_sizing_keeps_its_promise),
        cmocka_unit_test(the_bounds_hold_and_passing_capacity_warns),
        cmocka_unit_test(conservative_update_and_debiasing_come_closer),
        cmocka_unit_test(debiasing_takes_off_the_expected_noise),
        cmocka_unit_test(a_conservative_sketch_refuses_what_it_cannot_mean),
        cmocka_unit_test(weighted_sums_and_differences_equal_those_of_the_streams),
        cmocka_unit_test(fractions_need_f64_and_bad_weights_are_refused),
        cmocka_unit_test(subtracting_doubles_forgives_only_rounding),
        cmocka_unit_test(counts_pass_32_bits_or_saturate),
        cmocka_unit_test(dot_is_never_low_and_seldom_far_too_high),
        cmocka_unit_test(dot_has_128_bits),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
