/* Each vector path that this machine runs, against arithmetic on one cell at a time. */
#include "core/random.h"
#include "core/sketch/hash.h"
#include "core/sketch/kind.h"
#include "core/sketch/words.h"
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
        }
    }
}

/* The rules of grid.h, written out again, since files depend on them. */
static void add_by_the_rules(const skm_shape *shape, uint64_t number, uint64_t *words) {
    uint64_t x = XXH3_64bits_withSeed(&number, 8, shape->seed);
    uint64_t block = skm_scale(x, shape->cells / 512);
    uint64_t band = shape->cells / shape->hashes;
    for (uint64_t i = 0; i < shape->hashes; i++) {
        uint64_t next = x * 0xd1342543de82ef95U + 1;
        uint64_t cell = shape->layout == SKM_LAYOUT_CLASSIC  ? skm_scale(x, shape->cells)
                        : shape->layout == SKM_LAYOUT_BANDED ? i * band + skm_scale(x, band)
                                                             : block * 512 + (next >> 55);
        words[cell / 64] |= (uint64_t)1 << cell % 64;
        x = next;
    }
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
    free(expected);
    skm_sketch_destroy(&filter);
}

static void filters_follow_the_rules_for_positions(void **state) {
    (void)state;
    static const uint32_t hash_counts[] = {1, 2, 3, 7, 8, 9, 16, 17, 64};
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

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(word_arithmetic_equals_cell_arithmetic),
        cmocka_unit_test(filters_follow_the_rules_for_positions),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
