/* Merging runs whose keys share a tag, which real hashes do too seldom for a job to show. */
#include "coordinator/reduce/run_merger.h"
#include "tests/unit/unit.h"

enum { KEYS = 40, RUNS = 20, TAG = 7 };

/* Key i is the first i + 1 of these bytes, so each is a prefix of the next. */
static const char zeros[KEYS];

static skm_status note_row(void *context, const skm_row *row, skm_error *error) {
    (void)error;
    uint64_t *merged = context;
    assert_in_range(row->key.length, 1, KEYS);
    assert_int_equal(merged[row->key.length - 1], 0);
    merged[row->key.length - 1] = row->count;
    return SKM_OK;
}

/* A count of 0 leaves the key out of that run. */
static void merge(uint64_t counts[RUNS][KEYS], uint64_t merged[KEYS]) {
    static const atomic_bool abandoned = false;
    skm_run_merger merger = {
        .order = SKM_BY_TAG, .max_key = KEYS, .memory = SKM_MIB, .abandoned = &abandoned};
    assert_ok(skm_scratch_new(64 * SKM_MIB, ".", &merger.scratch, NULL));
    for (size_t run = 0; run < RUNS; run++) {
        skm_blob *rows = NULL;
        assert_ok(skm_blob_new(merger.scratch, &rows, NULL));
        skm_row_writer writer = {.to = skm_blob_writer(rows), .order = SKM_BY_TAG};
        skm_row_sink sink = skm_row_writer_sink(&writer);
        for (size_t key = 0; key < KEYS; key++) {
            if (counts[run][key] != 0) {
                assert_ok(sink.take(sink.context, &(skm_row){counts[run][key], {zeros, key + 1}, TAG}, NULL));
            }
        }
        assert_ok(skm_row_writer_flush(&writer, NULL));
        assert_ok(skm_run_merger_add(&merger, &rows, NULL));
    }
    assert_ok(skm_run_merger_drain(&merger, (skm_row_sink){note_row, merged}, NULL));
    skm_scratch *scratch = merger.scratch;
    skm_run_merger_release(&merger);
    skm_scratch_destroy(&scratch);
}

static void keys_with_one_tag_and_one_prefix_stay_apart(void **state) {
    (void)state;
    uint64_t counts[RUNS][KEYS];
    uint64_t sums[KEYS] = {0};
    for (size_t run = 0; run < RUNS; run++) {
        for (size_t key = 0; key < KEYS; key++) {
            counts[run][key] = (run + key) % 3 * (key + 1);
            sums[key] += counts[run][key];
        }
    }
    uint64_t merged[KEYS] = {0};
    merge(counts, merged);
    assert_memory_equal(merged, sums, sizeof sums);
}

static void a_sum_that_overflows_stays_at_the_greatest_count(void **state) {
    (void)state;
    uint64_t counts[RUNS][KEYS] = {{UINT64_MAX - 2, UINT64_MAX - 2}, [RUNS - 1] = {1, 5}};
    uint64_t merged[KEYS] = {0};
    merge(counts, merged);
    assert_int_equal(merged[0], UINT64_MAX - 1);
    assert_int_equal(merged[1], UINT64_MAX);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(keys_with_one_tag_and_one_prefix_stay_apart),
        cmocka_unit_test(a_sum_that_overflows_stays_at_the_greatest_count),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
