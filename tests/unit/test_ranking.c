/* The sort by count and key, against qsort. */
#include "core/base/random.h"
#include "core/count/rank/ranking.h"
#include "proto/os/threads.h"
#include "tests/unit/unit.h"

enum { ROWS = 70000, KEY_MAX = 170 };

typedef struct shape {
    size_t rows;
    uint64_t least_count;
    uint64_t counts; /* how many different ones */
    size_t shared_bytes;
    size_t own_bytes;
    uint64_t letters;
} shape;

static uint8_t spelling[ROWS][KEY_MAX];
static skm_row rows[ROWS];

static int by_rank(const void *a, const void *b) {
    return skm_rows_compare(SKM_BY_COUNT, a, b);
}

/* The letters include NUL, so a key and its extension may differ in length alone. */
static void fill(skm_ranking *ranking, shape of, uint64_t *random) {
    for (size_t i = 0; i < of.rows; i++) {
        size_t length = of.shared_bytes + skm_random_below(random, of.own_bytes + 1);
        memset(spelling[i], 'x', of.shared_bytes);
        for (size_t at = of.shared_bytes; at < length; at++) {
            spelling[i][at] = (uint8_t)(0 - skm_random_below(random, of.letters));
        }
        rows[i] = (skm_row){of.least_count + skm_random_below(random, of.counts), {spelling[i], length}, 0};
        require(skm_ranking_add(ranking, &rows[i]));
    }
    qsort(rows, of.rows, sizeof *rows, by_rank);
}

typedef struct reading {
    size_t rows;
    size_t fails_at;
} reading;

static skm_status check_row(void *context, const skm_row *row, skm_error *error) {
    reading *so_far = context;
    require(so_far->rows < ROWS && by_rank(row, &rows[so_far->rows]) == 0);
    return ++so_far->rows == so_far->fails_at ? skm_fail(error, SKM_ERROR_IO, "full") : SKM_OK;
}

static void rows_rank_by_count_then_bytes(void **state) {
    (void)state;
    const shape shapes[] = {
        {0, 1, 1, 0, 0, 1},
        {1, 1, 1, 0, 0, 1},
        {ROWS, 1, 1, 0, 30, 256},
        {ROWS, 5, 3, 0, 30, 2},
        {ROWS, 254, 4, 6, 10, 3},
        {ROWS, 1, UINT64_MAX, 0, 3, 256},
        {ROWS, UINT64_MAX - 1, 2, 16, 9, 5},
        {ROWS / 3, 7, 1, 150, 20, 4},
        {ROWS / 3, 7, 1, 0, KEY_MAX, 1}, /* some part at every depth, to past the radix sort's last */
        {ROWS / 3, 7, 1, 14, 0, 1},      /* nothing divides these */
    };
    skm_ranking *ranking = NULL;
    assert_ok(skm_ranking_new(128 * SKM_MIB, &ranking, NULL));
    uint64_t random = 1;
    for (size_t i = 0; i < 2 * SKM_LENGTH(shapes); i++) {
        reading result = {0};
        fill(ranking, shapes[i / 2], &random);
        assert_ok(skm_ranking_drain(ranking, skm_thread_pool_of(i % 2 ? 64 : 1),
                                    (skm_row_sink){check_row, &result}, NULL));
        assert_int_equal(result.rows, shapes[i / 2].rows);
    }
    skm_ranking_destroy(&ranking);
}

static void a_full_ranking_still_sorts(void **state) {
    (void)state;
    skm_ranking *ranking = NULL;
    assert_ok(skm_ranking_new(SKM_MIB, &ranking, NULL));
    uint64_t random = 2;
    size_t added = 0;
    for (;; added++) {
        require(added < ROWS);
        skm_store64(spelling[added], skm_random_below(&random, UINT64_MAX));
        rows[added] = (skm_row){3, {spelling[added], sizeof(uint64_t)}, 0};
        if (!skm_ranking_add(ranking, &rows[added])) {
            break;
        }
    }
    qsort(rows, added, sizeof *rows, by_rank);
    reading result = {0};
    assert_ok(skm_ranking_drain(ranking, skm_thread_pool_of(4), (skm_row_sink){check_row, &result}, NULL));
    assert_int_equal(result.rows, added);
    require(added > 20000);
    skm_ranking_destroy(&ranking);
}

static void the_least_memory_holds_the_longest_key(void **state) {
    (void)state;
    skm_ranking *ranking = NULL;
    assert_ok(skm_ranking_new(KEY_MAX + SKM_RANKING_OVERHEAD, &ranking, NULL));
    fill(ranking, (shape){1, UINT64_MAX, 1, KEY_MAX, 0, 1}, &(uint64_t){4});
    reading result = {0};
    assert_ok(skm_ranking_drain(ranking, skm_thread_pool_of(4), (skm_row_sink){check_row, &result}, NULL));
    assert_int_equal(result.rows, 1);
    skm_ranking_destroy(&ranking);
}

static void no_row_follows_one_that_was_refused(void **state) {
    (void)state;
    skm_ranking *ranking = NULL;
    assert_ok(skm_ranking_new(128 * SKM_MIB, &ranking, NULL));
    fill(ranking, (shape){ROWS, 1, 9, 0, 12, 26}, &(uint64_t){3});
    reading result = {.fails_at = 100};
    skm_error error;
    assert_int_equal(
        skm_ranking_drain(ranking, skm_thread_pool_of(4), (skm_row_sink){check_row, &result}, &error),
        SKM_ERROR_IO);
    assert_string_equal(error.message, "full");
    assert_int_equal(result.rows, result.fails_at);
    skm_ranking_destroy(&ranking);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(rows_rank_by_count_then_bytes),
        cmocka_unit_test(a_full_ranking_still_sorts),
        cmocka_unit_test(the_least_memory_holds_the_longest_key),
        cmocka_unit_test(no_row_follows_one_that_was_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
