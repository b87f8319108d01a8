/* Each vector path that this machine runs, against arithmetic on one cell at a time. */
#include "core/base/random.h"
#include "core/sketch/cells/hash.h"
#include "core/sketch/cells/words.h"
#include "core/sketch/describe.h"
#include "core/sketch/kind_table.h"
#include "core/sketch/merge.h"
#include "tests/unit/sketch_trials.h"

enum { WORDS = 43 };

static uint64_t plain_op(const skm_grid *grid, skm_word_op op, uint64_t a, uint64_t b) {
    switch (op) {
    case SKM_WORDS_OR:
        return a | b;
    case SKM_WORDS_AND:
        return a & b;
    case SKM_WORDS_MAX:
        return a > b ? a : b;
    case SKM_WORDS_ADD:
        return (__uint128_t)a + b > grid->limit ? grid->limit : a + b;
    default:
        return a == grid->mask ? a : a - b;
    }
}

/* Often 0, the limit or next to them. */
static uint64_t random_cell(uint64_t limit, uint64_t *random) {
    uint64_t value = skm_random_below(random, 2) == 0 ? skm_min(limit, skm_random_below(random, 3))
                                                      : skm_random_below(random, limit);
    return skm_random_below(random, 2) == 0 ? value : limit - value;
}

static void check_op(skm_grid grid, skm_word_op op, uint64_t *random) {
    uint64_t words[3][WORDS] = {{0}};
    skm_grid a = grid, b = grid, expected = grid;
    a.words = words[0];
    b.words = words[1];
    expected.words = words[2];
    skm_cell_counts counts = {0};
    uint64_t cells = WORDS * 64 / grid.cell_bits;
    for (uint64_t cell = 0; cell < cells; cell++) {
        uint64_t x = random_cell(grid.limit, random);
        uint64_t y = random_cell(op == SKM_WORDS_SUBTRACT ? x : grid.limit, random);
        skm_cell_change(&a, cell, x);
        skm_cell_change(&b, cell, y);
        skm_cell_change(&expected, cell, plain_op(&grid, op, x, y));
        counts.used += x != 0;
        counts.at_limit += x == grid.limit;
    }
    skm_cell_counts counted = skm_words_count(&grid, a.words, WORDS);
    require(counted.used == counts.used && counted.at_limit == counts.at_limit);
    require(!skm_words_any_past_limit(&grid, a.words, WORDS));
    if (op == SKM_WORDS_SUBTRACT) {
        require(!skm_words_any_below(&grid, a.words, b.words, WORDS));
        uint64_t cell = skm_random_below(random, cells);
        uint64_t step =
            skm_cell_get(&a, cell) < grid.mask ? skm_cell_get(&a, cell) + 1 - skm_cell_get(&b, cell) : 0;
        skm_cell_change(&b, cell, step);
        require(skm_words_any_below(&grid, a.words, b.words, WORDS) == (step != 0));
        skm_cell_change(&b, cell, -step);
    }
    skm_words_combine(&grid, op, a.words, b.words, WORDS);
    assert_memory_equal(a.words, expected.words, sizeof words[0]);
}

/* Any length from any word, onto itself, and nothing outside that. */
static void check_doubling(skm_grid grid, size_t first, size_t count, uint64_t *random) {
    uint64_t words[2][WORDS] = {{0}};
    skm_grid expected = grid;
    grid.words = words[0];
    expected.words = words[1];
    for (uint64_t cell = 0; cell < WORDS * 64 / grid.cell_bits; cell++) {
        uint64_t x = random_cell(grid.limit, random);
        uint64_t word = skm_cell_word(&grid, cell);
        skm_cell_change(&grid, cell, x);
        skm_cell_change(&expected, cell,
                        plain_op(&grid, SKM_WORDS_ADD, x, word >= first && word < first + count ? x : 0));
    }
    skm_words_combine(&grid, SKM_WORDS_ADD, grid.words + first, grid.words + first, count);
    assert_memory_equal(grid.words, expected.words, sizeof words[0]);
}

static void word_arithmetic_equals_cell_arithmetic(void **state) {
    (void)state;
    static const uint32_t widths[] = {1, 4, 8, 16, 32, 64};
    uint64_t random = 1;
    for (skm_simd path = 0; path < SKM_SIMD_COUNT; path++) {
        for (size_t trial = 0; skm_simd_runs_here(path) && trial < 20 * SKM_LENGTH(widths); trial++) {
            skm_simd_force(path);
            skm_grid grid = {.cell_bits = widths[trial / 20],
                             .mask = UINT64_MAX >> (64 - widths[trial / 20])};
            grid.limit = trial % 2 == 0 ? grid.mask : 1 + skm_random_below(&random, grid.mask);
            for (skm_word_op op = SKM_WORDS_OR; op <= SKM_WORDS_SUBTRACT; op++) {
                check_op(grid, op, &random);
            }
            check_doubling(grid, trial % 7, trial % 20, &random);
        }
    }
}

/* The rules of grid.h, written out again, since files depend on them. */
static uint64_t cell_by_the_rules(const skm_shape *shape, uint64_t number, uint64_t i) {
    uint64_t x = XXH3_64bits_withSeed(&number, 8, shape->seed);
    uint64_t block = skm_scale(x, shape->cells / 512);
    uint64_t band = shape->cells / shape->hashes;
    for (uint64_t steps = i + (shape->layout == SKM_LAYOUT_BLOCKED); steps > 0; steps--) {
        x = x * 0xd1342543de82ef95U + 1;
    }
    return shape->layout == SKM_LAYOUT_CLASSIC  ? skm_scale(x, shape->cells)
           : shape->layout == SKM_LAYOUT_BANDED ? i * band + skm_scale(x, band)
                                                : block * 512 + (x >> 55);
}

static void add_by_the_rules(const skm_shape *shape, uint64_t number, uint64_t *words) {
    for (uint64_t i = 0; i < shape->hashes; i++) {
        uint64_t cell = cell_by_the_rules(shape, number, i);
        words[cell / 64] |= (uint64_t)1 << cell % 64;
    }
}

/* A batch changes its method once enough keys prove absent, so that point moves through it. */
static void check_batches(const skm_sketch *filter, uint64_t added) {
    enum { MOST = SKM_FIND_RUN + 20 };
    static const size_t counts[] = {1, 7, 8, 9, 17, SKM_FIND_RUN, MOST};
    uint64_t numbers[MOST];
    skm_key keys[MOST];
    bool present[MOST + 1];
    uint64_t random = added;
    for (size_t trial = 0; trial < 3 * SKM_LENGTH(counts); trial++) {
        size_t count = counts[trial / 3];
        size_t turn = skm_random_below(&random, count + count / 2 + 1);
        for (size_t i = 0; i < count; i++) {
            bool absent = skm_random_below(&random, i < turn ? 10 : 2) == 0;
            numbers[i] = skm_random_below(&random, added) + (absent ? ABSENT : 0);
            keys[i] = (skm_key){&numbers[i], 8};
        }
        memset(present, trial % 2 == 0, sizeof present);
        skm_sketch_contains_many(filter, keys, count, present);
        for (size_t i = 0; i < count; i++) {
            require(present[i] == ask(filter, numbers[i]).value);
        }
        require(present[count] == (trial % 2 == 0));
    }
}

/* In a sparse filter the first probe settles an absent key, so these keys lack just one bit, each in turn. */
static void check_near_misses(skm_sketch *filter, uint64_t added) {
    for (uint64_t key = 0; key < added; key += 8) {
        uint64_t cell = cell_by_the_rules(&filter->shape, key, key / 8 % filter->shape.hashes);
        filter->grid.words[cell / 64] &= ~((uint64_t)1 << cell % 64);
        require(!skm_sketch_contains(filter, (skm_key){&key, 8}));
    }
    check_batches(filter, added);
}

static void check_filter(skm_sketch_options options) {
    skm_sketch *filter = make(options);
    uint64_t *expected = calloc(filter->word_count, 8);
    require(expected != NULL);
    uint64_t keys = skm_min(options.bits / options.hashes, 1001);
    add_range(filter, 0, keys / 2);
    for (uint64_t key = 0; key < keys; key++) {
        assert_ok(key >= keys / 2 ? skm_sketch_add(filter, (skm_key){&key, 8}, NULL) : SKM_OK);
        add_by_the_rules(&filter->shape, key, expected);
    }
    require(memcmp(filter->grid.words, expected, filter->word_count * 8) == 0);
    uint64_t present = 0;
    for (uint64_t key = 0; key < 2 * keys; key++) {
        require(skm_sketch_contains(filter, (skm_key){&key, 8}) == ask(filter, key).value);
        present += ask(filter, key).value;
    }
    assert_true(present >= keys && present < 2 * keys);
    assert_int_equal(count_present(filter, 0, 2 * keys), present);
    check_batches(filter, keys);
    check_near_misses(filter, keys);
    free(expected);
    skm_sketch_destroy(&filter);
}

static void filters_follow_the_rules_for_positions(void **state) {
    (void)state;
    static const uint32_t hash_counts[] = {1, 2, 3, 4, 5, 6, 7, 8, 9, 16, 17, 64};
    for (skm_simd path = 0; path < SKM_SIMD_COUNT; path++) {
        for (size_t i = 0; skm_simd_runs_here(path) && i < 3 * SKM_LENGTH(hash_counts); i++) {
            skm_simd_force(path);
            check_filter(OPTIONS(SKM_BLOOM, .layout = 1 + i % 3, .bits = 5003, .hashes = hash_counts[i / 3],
                                 .seed = i));
            check_filter(OPTIONS(SKM_BLOOM, .layout = 1 + i % 3, .bits = 9000001,
                                 .hashes = hash_counts[i / 3], .seed = i));
        }
    }
}

/* Vectors hold cell numbers in 32 bits. Few keys go in, so few pages become resident. */
static void filters_work_on_both_sides_of_32_bits(void **state) {
    (void)state;
    static const uint64_t sizes[] = {UINT32_MAX, (uint64_t)UINT32_MAX + 1, (uint64_t)3 << 31};
    for (skm_simd path = 0; path < SKM_SIMD_COUNT; path++) {
        for (size_t i = 0; skm_simd_runs_here(path) && i < 3 * SKM_LENGTH(sizes); i++) {
            skm_simd_force(path);
            skm_shape shape =
                shape_of(OPTIONS(SKM_BLOOM, .layout = 1 + i % 3, .bits = sizes[i / 3], .hashes = 5));
            skm_sketch *filter = NULL;
            assert_ok(skm_sketch_new_delta(&shape, &filter, NULL)); /* which has small pages */
            add_range(filter, 0, 20);
            for (uint64_t key = 0; key < 40; key++) {
                require(ask(filter, key).value == (key < 20));
                require(skm_sketch_contains(filter, (skm_key){&key, 8}) == (key < 20));
            }
            assert_int_equal(count_present(filter, 0, 40), 20);
            skm_sketch_destroy(&filter);
        }
    }
}

/* Keys of every class of length that XXH3 has. A countmin starts with cells that are about to saturate. */
static void check_single_adds(skm_sketch_options options) {
    skm_sketch *singly = make(options);
    for (uint64_t i = 0; options.kind == SKM_COUNTMIN && i < singly->word_count; i += 3) {
        singly->grid.words[i] = UINT64_MAX - i % 4;
    }
    skm_sketch *batched = copy_of(singly);
    uint8_t bytes[300];
    uint64_t random = 1;
    for (size_t length = 0; length < sizeof bytes; length++) {
        bytes[length] = (uint8_t)skm_random_next(&random);
        skm_key key = {bytes, length};
        assert_ok(skm_sketch_add(singly, key, NULL));
        assert_ok(skm_sketch_add_many(batched, &key, NULL, 1, NULL));
        require(skm_sketch_contains(batched, key));
    }
    assert_true(same_contents(singly, batched));
    skm_sketch_destroy(&singly);
    skm_sketch_destroy(&batched);
}

static void single_adds_equal_batches(void **state) {
    (void)state;
    for (skm_simd path = 0; path < SKM_SIMD_COUNT; path++) {
        for (uint32_t k = 1; skm_simd_runs_here(path) && k <= 10; k++) {
            skm_simd_force(path);
            check_single_adds(OPTIONS(SKM_COUNTMIN, .width = 101, .depth = k, .seed = k));
            for (skm_layout layout = SKM_LAYOUT_CLASSIC; layout <= SKM_LAYOUT_BLOCKED; layout++) {
                check_single_adds(OPTIONS(SKM_BLOOM, .layout = layout, .bits = 9001, .hashes = k, .seed = k));
            }
        }
    }
}

/* Keys go in singly, as a batch and with weights, and a third of the cells saturate on the way. */
static void check_counters(skm_sketch_options options) {
    enum { KEYS = 300 };
    skm_sketch *sketch = make(options);
    uint64_t *expected = calloc(sketch->word_count, 8);
    require(expected != NULL);
    for (uint64_t i = 0; i < sketch->word_count; i += 3) {
        expected[i] = sketch->grid.words[i] = UINT64_MAX - i % 8;
    }
    uint64_t numbers[KEYS];
    skm_key keys[KEYS];
    for (int way = 0; way < 3; way++) {
        for (uint64_t key = 0; key < KEYS; key++) {
            numbers[key] = key;
            keys[key] = (skm_key){&numbers[key], 8};
            assert_ok(way == 0 ? skm_sketch_add(sketch, keys[key], NULL) : SKM_OK);
            for (uint64_t row = 0; row < options.depth; row++) {
                uint64_t *cell = expected + cell_by_the_rules(&sketch->shape, key, row);
                *cell = skm_add_saturating(*cell, way == 2 ? key : 1);
            }
        }
        assert_ok(way != 0 ? skm_sketch_add_many(sketch, keys, way == 2 ? numbers : NULL, KEYS, NULL)
                           : SKM_OK);
        require(memcmp(sketch->grid.words, expected, sketch->word_count * 8) == 0);
    }
    free(expected);
    skm_sketch_destroy(&sketch);
}

static void counters_follow_the_rules_for_positions(void **state) {
    (void)state;
    static const uint64_t widths[] = {1, 101, 40001};
    for (skm_simd path = 0; path < SKM_SIMD_COUNT; path++) {
        for (uint32_t i = 0; skm_simd_runs_here(path) && i < 10 * SKM_LENGTH(widths); i++) {
            skm_simd_force(path);
            check_counters(OPTIONS(SKM_COUNTMIN, .width = widths[i / 10], .depth = 1 + i % 10, .seed = i));
        }
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(word_arithmetic_equals_cell_arithmetic),
        cmocka_unit_test(filters_follow_the_rules_for_positions),
        cmocka_unit_test(filters_work_on_both_sides_of_32_bits),
        cmocka_unit_test(single_adds_equal_batches),
        cmocka_unit_test(counters_follow_the_rules_for_positions),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
