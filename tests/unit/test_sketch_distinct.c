#include "core/base/random.h"
#include "tests/unit/sketch_trials.h"

/* `errors` are relative. Over n trials their root mean square itself varies by 1 / sqrt(2n), or a little
 * more where few registers make the estimate skewed. */
static void check_errors(const tally *errors, uint32_t precision, double keys, double least_share) {
    double standard = 1.04 / sqrt(1 << precision);
    double slack = SIGMAS / sqrt(2 * errors->count) + (precision == 4 ? 0.1 : 0);
    assert_between(sqrt(errors->squares / errors->count) / standard, least_share - slack, 1 + slack);
    /* Rounding the estimate moves its mean by up to half a key. */
    assert_between(fabs(tally_mean(errors)), 0, standard * SIGMAS / sqrt(errors->count) + 0.5 / keys);
}

static void the_error_is_as_stated_from_one_key_up(void **state) {
    (void)state;
    static const uint64_t steps[] = {1, 2, 10, 40, 100, 300, 1000, 2500, 5000, 30000};
    for (uint32_t precision = 4; precision <= 10; precision += 3) {
        tally errors[SKM_LENGTH(steps)] = {{0}};
        for (uint64_t seed = 0; seed < seeds(150); seed++) {
            skm_sketch *sketch = make_seeded(shape_of(OPTIONS(SKM_DISTINCT, .precision = precision)), seed);
            assert_true(figure(sketch, "distinct") == 0);
            add_weighted(sketch, 0, ABSENT); /* so that the total does not cap the estimate */
            for (uint64_t i = 0, added = 0; i < SKM_LENGTH(steps); added = steps[i++]) {
                add_range(sketch, added, steps[i] - added);
                tally_add(&errors[i], figure(sketch, "distinct") / (double)steps[i] - 1);
            }
            skm_sketch_destroy(&sketch);
        }
        for (size_t i = 0; i < SKM_LENGTH(steps); i++) {
            /* For a handful of keys the error is a rare whole key, which too few trials measure poorly. */
            if (steps[i] == 2) {
                assert_between(fabs(tally_mean(&errors[i])), 0, 0.06);
            } else {
                check_errors(&errors[i], precision, (double)steps[i], steps[i] == 30000 ? 1 : 0);
            }
        }
    }
}

/* Draws each register from the law that so many keys give it. The benchmark adds billions for real. */
static void the_error_is_as_stated_for_billions_and_beyond(void **state) {
    (void)state;
    enum { PRECISION = 10, REGISTERS = 1 << PRECISION };
    uint64_t random = 1;
    for (int power = 9; power <= 15; power += 3) {
        double keys = 5 * pow(10, power);
        tally errors = {0};
        for (uint64_t seed = 0; seed < seeds(150); seed++) {
            skm_sketch *sketch = make(OPTIONS(SKM_DISTINCT, .precision = PRECISION));
            uint8_t *registers = (uint8_t *)skm_sketch_words_to_load(sketch);
            for (size_t i = 0; i < REGISTERS; i++) {
                double wait = -log((double)(skm_random_next(&random) | 1) * 0x1p-64);
                registers[i] = (uint8_t)fmin(ceil(log2(keys / REGISTERS / wait)), 65 - PRECISION);
            }
            skm_sketch_set_totals(sketch, &(skm_totals){.total = UINT64_MAX - 1});
            tally_add(&errors, figure(sketch, "distinct") / keys - 1);
            skm_sketch_destroy(&sketch);
        }
        check_errors(&errors, PRECISION, keys, 1);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_error_is_as_stated_from_one_key_up),
        cmocka_unit_test(the_error_is_as_stated_for_billions_and_beyond),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
