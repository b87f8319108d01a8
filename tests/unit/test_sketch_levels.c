/* chain and tomb. */
#include "cli/options/spelling.h"
#include "core/base/random.h"
#include "core/sketch/cells/hash.h"
#include "core/sketch/describe.h"
#include "core/sketch/kind_table.h"
#include "core/sketch/merge.h"
#include "tests/unit/sketch_trials.h"

/* Whether one Bloom filter of a literal chain, a byte for each bit, holds the key; adds it if asked. */
static bool literal_filter(const skm_sketch *chain, uint8_t *filter, uint64_t number, bool add) {
    skm_walk walk = skm_walk_begin(&chain->grid, skm_hash_key((skm_key){&number, 8}, chain->shape.seed));
    bool held = true;
    for (uint32_t i = 0; i < chain->shape.hashes; i++) {
        uint8_t *bit = filter + skm_walk_next(&chain->grid, &walk);
        held &= *bit;
        *bit |= add;
    }
    return held;
}

static void the_array_equals_a_literal_chain_of_filters(void **state) {
    (void)state;
    static const uint32_t level_counts[] = {1, 5, 15, 16, 300};
    for (size_t trial = 0; trial < SKM_LENGTH(level_counts); trial++) {
        uint32_t levels = level_counts[trial];
        stream input = stream_zipf(3000, 1000, 1, trial);
        skm_sketch *chain =
            make_seeded(shape_of(OPTIONS(SKM_CHAIN, .levels = levels, .capacity = 150)), trial);
        uint64_t cells = chain->shape.cells;
        uint8_t *filters = calloc(levels, cells);
        require(filters != NULL);
        for (size_t i = 0; i < input.length; i++) {
            for (uint32_t j = levels - 1; j > 0; j--) {
                if (literal_filter(chain, filters + (j - 1) * cells, input.draws[i], false)) {
                    literal_filter(chain, filters + j * cells, input.draws[i], true);
                }
            }
            literal_filter(chain, filters, input.draws[i], true);
        }
        add_numbers(chain, input.draws, input.length);
        for (uint64_t bit = 0; bit < levels * cells; bit++) {
            require(filters[bit] == (skm_cell_get(&chain->grid, bit % cells) > bit / cells));
        }
        free(filters);
        skm_sketch_destroy(&chain);
        stream_free(&input);
    }
}

typedef struct verdict {
    double missed; /* share of the keys that reach the top level */
    double passed; /* share of the others that are put there */
    double wrong;  /* share of those others with too high a level */
} verdict;

static verdict judge(skm_shape shape, const stream *input, size_t shards, skm_merge_op op) {
    skm_sketch *chain = from_shards(shape, input, shards, op);
    verdict found = {0};
    double frequent = 0;
    for (uint64_t key = 0; key < input->keys; key++) {
        skm_answer answer = ask(chain, key);
        uint64_t count = input->counts[key];
        require((answer.flags & SKM_ANSWER_UPPER) == 0 || answer.upper >= count);
        require(op == SKM_MERGE_UNION || answer.value >= skm_min(count, shape.levels));
        frequent += count >= shape.levels;
        found.missed += count >= shape.levels && answer.value < shape.levels;
        found.passed += count != 0 && count < shape.levels && answer.value == shape.levels;
        found.wrong += count != 0 && answer.value > count;
    }
    skm_sketch_destroy(&chain);
    double rare = (double)input->distinct - frequent;
    return (verdict){found.missed / frequent, found.passed / rare, found.wrong / rare};
}

static void addition_misses_nothing_and_keeps_fp_for_any_number_of_shards(void **state) {
    (void)state;
    static const size_t shard_counts[] = {1, 2, 16, 64, 256};
    for (uint64_t seed = 0; seed < seeds(3); seed++) {
        stream input = stream_zipf(60000, 20000, 1, seed);
        skm_shape shape = shape_of(
            OPTIONS(SKM_CHAIN, .levels = 5, .capacity = input.distinct, .fp = 0.02, .seed = scatter(seed)));
        double missed_before = -1;
        for (size_t i = 0; i < SKM_LENGTH(shard_counts); i++) {
            verdict sum = judge(shape, &input, shard_counts[i], SKM_MERGE_ADD);
            assert_true(sum.missed == 0);
            /* Most of the distinct keys are rare ones. */
            assert_between(sum.wrong, 0, 0.02 + SIGMAS * sqrt(0.02 / ((double)input.distinct / 2)));
            double missed = judge(shape, &input, shard_counts[i], SKM_MERGE_UNION).missed;
            assert_true(missed > missed_before && (i == 0) == (missed == 0));
            missed_before = missed;
        }
        assert_between(missed_before, 0.682, 1);
        stream_free(&input);
    }
}

static void few_cells_a_key_let_few_rare_keys_through(void **state) {
    (void)state;
    static const struct {
        uint64_t cells;
        double alone, sharded;
    } rows[] = {{3, 0.010, 0.033}, {5, 0.0026, 0.0079}, {8, 0.0007, 0.0020}};
    stream input = stream_zipf(150000, 100000, 1.1, 1);
    for (size_t i = 0; i < SKM_LENGTH(rows); i++) {
        skm_shape shape = shape_of(OPTIONS(SKM_CHAIN, .levels = 5, .capacity = 1));
        shape.cells = rows[i].cells * input.distinct / 128 * 128;
        shape.hashes = 4;
        assert_between(judge(shape, &input, 1, SKM_MERGE_ADD).passed, 0, rows[i].alone);
        assert_between(judge(shape, &input, 256, SKM_MERGE_ADD).passed, 0, rows[i].sharded);
    }
    stream_free(&input);
}

static void a_union_means_so_often_in_some_one_shard(void **state) {
    (void)state;
    skm_sketch *a = make(OPTIONS(SKM_CHAIN, .levels = 100000, .capacity = 100));
    skm_sketch *b = copy_of(a);
    add_weighted(a, 1, 3);
    add_weighted(b, 1, 70000);
    add_weighted(b, 2, UINT64_MAX / 2);
    assert_true(ask(b, 1).upper == 70000 && ask(b, 2).value == 100000 &&
                ask(b, 2).flags == SKM_ANSWER_SATURATED);
    assert_ok(skm_sketch_merge(a, b, SKM_MERGE_UNION, 1, NULL));
    reload(&a);
    assert_true(ask(a, 1).value == 70000 && ask(a, 1).flags == 0);
    assert_ok(skm_sketch_merge(b, a, SKM_MERGE_ADD, 1, NULL));
    assert_true(ask(b, 1).value == 100000 && figure(b, "union") == 1 && figure(b, "saturated") == 1);
    skm_sketch_destroy(&a);
    skm_sketch_destroy(&b);
}

/* Each key `times` times, in a random order. */
static stream even_stream(size_t keys, size_t times, uint64_t seed) {
    stream input = stream_zipf(keys * times, keys, 0, seed);
    for (size_t i = 0; i < input.length; i++) {
        size_t other = skm_random_below(&seed, i + 1);
        input.draws[i] = input.draws[other];
        input.draws[other] = i % keys;
        input.counts[i % keys] = times;
    }
    return input;
}

/* Of each estimate over its true count. */
static void tally_ratios(const skm_sketch *tomb, const stream *input, tally *ratios) {
    for (uint64_t key = 0; key < input->keys; key++) {
        if (input->counts[key] >= 100) {
            tally_add(ratios, ask(tomb, key).real_value / (double)input->counts[key]);
        }
    }
}

static void estimates_are_unbiased_and_a_smaller_base_is_closer(void **state) {
    (void)state;
    static const double bases[] = {2, 1.25, 1.01};
    stream input = even_stream(1000, 100, 1);
    for (size_t i = 0; i < SKM_LENGTH(bases); i++) {
        tally ratios = {0};
        for (uint64_t seed = 0; seed < seeds(4); seed++) {
            skm_sketch *tomb = make_seeded(
                shape_of(OPTIONS(SKM_TOMB, .capacity = 1000, .fp = 0.001, .base = bases[i])), seed);
            add_numbers(tomb, input.draws, input.length);
            tally_ratios(tomb, &input, &ratios);
            skm_sketch_destroy(&tomb);
        }
        assert_between(tally_mean(&ratios), 1 - tally_margin(&ratios), 1.001 + tally_margin(&ratios));
        /* Morris's variance is (b - 1) n (n - 1) / 2: 70% at base 2. */
        double expected = sqrt((bases[i] - 1) / 2 * 0.99);
        assert_between(sqrt(ratios.squares / ratios.count - 2 * tally_mean(&ratios) + 1), 0.88 * expected,
                       1.12 * expected);
    }
    stream_free(&input);
}

static void levels_stand_for_geometric_sums_and_the_last_saturates(void **state) {
    (void)state;
    skm_sketch *tomb = make(OPTIONS(SKM_TOMB, .capacity = 100, .base = 3, .levels = 6));
    for (uint64_t level = 0, count = 0; level <= 6;
         level++, count = ((uint64_t)pow(3, (double)level) - 1) / 2) {
        add_weighted(tomb, level, count);
        assert_true(ask(tomb, level).real_value == (double)count);
        assert_int_equal(ask(tomb, level).flags, SKM_ANSWER_REAL | (level == 6 ? SKM_ANSWER_SATURATED : 0));
    }
    add_weighted(tomb, 6, 1000000);
    assert_ok(skm_sketch_merge(tomb, tomb, SKM_MERGE_ADD, 1, NULL));
    assert_true(ask(tomb, 6).real_value == 364 && figure(tomb, "max_count") == 364 &&
                warns(tomb, "--levels"));
    skm_sketch_destroy(&tomb);
}

static void merging_shards_keeps_the_mean(void **state) {
    (void)state;
    stream input = stream_zipf(100000, 2000, 0.9, 1);
    for (size_t shards = 8; shards <= 64; shards *= 8) {
        tally means = {0};
        for (uint64_t seed = 0; seed < seeds(20); seed++) {
            skm_sketch *tomb =
                from_shards(shape_of(OPTIONS(SKM_TOMB, .capacity = 2000, .seed = scatter(seed))), &input,
                            shards, SKM_MERGE_ADD);
            tally ratios = {0};
            tally_ratios(tomb, &input, &ratios);
            tally_add(&means, tally_mean(&ratios));
            skm_sketch_destroy(&tomb);
        }
        /* A coin for each cell would give 0.70 and 0.57. The 1% is for keys with no cell of their own. */
        assert_between(tally_mean(&means), fmax(0.9, 1 - tally_margin(&means)),
                       fmin(1.1, 1.01 + tally_margin(&means)));
    }
    stream_free(&input);
}

static void workers_with_the_same_input_toss_their_own_coins(void **state) {
    (void)state;
    stream input = even_stream(50, 50, 1);
    skm_sketch *tombs[3];
    for (uint64_t i = 0; i < 3; i++) {
        tombs[i] = make(OPTIONS(SKM_TOMB, .capacity = 50, .coins = 1 + i / 2));
        add_numbers(tombs[i], input.draws, input.length);
    }
    assert_true(same_contents(tombs[0], tombs[1]) && !same_contents(tombs[0], tombs[2]));
    for (size_t i = 1; i < 3; i++) {
        skm_sketch_destroy(&tombs[i]);
        assert_ok(skm_sketch_new_like(tombs[0], &tombs[i], NULL));
        add_numbers(tombs[i], input.draws, input.length);
    }
    assert_false(same_contents(tombs[1], tombs[2]));
    for (size_t i = 0; i < 3; i++) {
        skm_sketch_destroy(&tombs[i]);
    }
    stream_free(&input);
}

int main(void) {
    cli_spell_options_as_flags();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_array_equals_a_literal_chain_of_filters),
        cmocka_unit_test(addition_misses_nothing_and_keeps_fp_for_any_number_of_shards),
        cmocka_unit_test(few_cells_a_key_let_few_rare_keys_through),
        cmocka_unit_test(a_union_means_so_often_in_some_one_shard),
        cmocka_unit_test(estimates_are_unbiased_and_a_smaller_base_is_closer),
        cmocka_unit_test(levels_stand_for_geometric_sums_and_the_last_saturates),
        cmocka_unit_test(merging_shards_keeps_the_mean),
        cmocka_unit_test(workers_with_the_same_input_toss_their_own_coins),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
