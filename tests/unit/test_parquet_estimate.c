/* The sample of a job's input finds rows in Parquet, where most ranges of bytes hold no row group's start. */
#include <inttypes.h>
#include <stdio.h>
#include <sys/stat.h>

#include "cli/output/rows.h"
#include "core/base/random.h"
#include "tests/unit/input_rig.h"
#include "tests/unit/unit.h"
#include "worker/input/list/file_list.h"

enum { ROWS = 300000 };

/* Each row has one key. It is one of `vocabulary`, or if that is 0, unlike all others. */
static void write_rows(const char *path, size_t count, uint64_t vocabulary, uint64_t *random) {
    cli_rows *rows = NULL;
    assert_ok(cli_rows_open_as(&(cli_output_options){.format = &cli_parquet_format}, path, &rows, NULL));
    for (size_t i = 0; i < count; i++) {
        char key[32];
        uint64_t number = skm_random_next(random);
        int length = snprintf(key, sizeof key, "%" PRIx64, vocabulary != 0 ? number % vocabulary : number);
        assert_ok(cli_rows_write(rows, &(cli_row){.key = {key, (size_t)length}, .count = number}, NULL));
    }
    assert_ok(cli_rows_commit(rows, NULL));
    cli_rows_destroy(&rows);
}

static Skm__Survey estimate_of(input_rig *rig, size_t files, uint64_t vocabulary) {
    char folder[32];
    snprintf(folder, sizeof folder, "%zu-%" PRIu64, files, vocabulary);
    require(mkdir(folder, 0700) == 0);
    uint64_t random = 1;
    for (size_t i = 0; i < files; i++) {
        char path[64];
        snprintf(path, sizeof path, "%s/%zu", folder, i);
        write_rows(path, ROWS / files, vocabulary, &random);
    }
    rig->read.field = (char *)"key";
    const char *paths[] = {folder};
    skm_file_list file_list = {0};
    skm_listing listing = {.paths = paths, .path_count = 1, .read = &rig->read};
    assert_ok(skm_file_list_fill(&file_list, listing, &rig->error));
    skm_estimate_options options = {.read = &rig->read, .memory = 64 * SKM_MIB};
    Skm__Survey estimate = SKM__SURVEY__INIT;
    assert_ok(skm_estimate_input(&file_list, &options, &estimate, &rig->error));
    skm_buffer_release(&file_list.listing);
    return estimate;
}

static void keys_and_distinct_keys_are_near_the_truth(void **state) {
    static const size_t file_counts[] = {1, 5, 100};
    for (size_t i = 0; i < SKM_LENGTH(file_counts); i++) {
        Skm__Survey unlike = estimate_of(*state, file_counts[i], 0);
        assert_in_range(unlike.keys, ROWS * 9 / 10, ROWS * 11 / 10);
        assert_in_range(unlike.distinct, ROWS / 2, ROWS * 2);
        Skm__Survey few = estimate_of(*state, file_counts[i], 100);
        assert_in_range(few.keys, ROWS * 9 / 10, ROWS * 11 / 10);
        assert_in_range(few.distinct, 90, ROWS / 100);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {input_test(keys_and_distinct_keys_are_near_the_truth)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
