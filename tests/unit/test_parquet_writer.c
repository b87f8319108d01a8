/* Results written as Parquet, and read back. */
#include <inttypes.h>
#include <stdio.h>

#include "cli/output/parquet/writer.h"
#include "tests/unit/parquet_reading.h"
#include "tests/unit/unit.h"

static const char *const both[] = {"key", "count", NULL};

/* Writes the rows to `to`, and adds to `expected` what reading them gives. */
static skm_status write_rows(skm_writer to, cli_parquet_options options, size_t count, skm_buffer *expected) {
    cli_parquet *writer;
    SKM_TRY(cli_parquet_begin(to, &options, &writer, NULL));
    skm_status status = SKM_OK;
    for (size_t i = 0; i < count && status == SKM_OK; i++) {
        char key[32] = "";
        char line[96];
        if (i != 1) {
            snprintf(key, sizeof key, "clé %zu", i);
        }
        status = cli_parquet_row(writer, UINT64_MAX - i, (skm_key){key, strlen(key)}, NULL);
        snprintf(line, sizeof line, "%zu 0=%s 1=%" PRIu64 ";\n", i + 1, key, UINT64_MAX - i);
        assert_ok(skm_buffer_append(expected, line, strlen(line), NULL));
    }
    status = status == SKM_OK ? cli_parquet_end(writer, NULL) : status;
    cli_parquet_destroy(&writer);
    assert_ok(skm_buffer_append(expected, "", 1, NULL));
    return status;
}

static parquet_reading round_trip(skm_parquet_compression compression, size_t count) {
    parquet_reading reading = {0};
    skm_buffer expected = {0};
    assert_ok(write_rows(skm_buffer_writer(&reading.stored),
                         (cli_parquet_options){.compression = compression}, count, &expected));
    parquet_expect_rows(&reading, both, (const char *)expected.data);
    skm_buffer_release(&expected);
    return reading;
}

static void every_codec_gives_the_rows_back_and_the_same_bytes_again(void **state) {
    (void)state;
    static const skm_parquet_compression codecs[] = {SKM_PARQUET_SNAPPY, SKM_PARQUET_GZIP, SKM_PARQUET_ZSTD};
    static const size_t counts[] = {0, 1, 1000};
    for (size_t i = 0; i < SKM_LENGTH(codecs); i++) {
        for (size_t j = 0; j < SKM_LENGTH(counts); j++) {
            parquet_reading first = round_trip(codecs[i], counts[j]);
            parquet_reading again = round_trip(i == 0 ? 0 : codecs[i], counts[j]);
            assert_int_equal(
                skm_bytes_compare(first.stored.data, first.stored.size, again.stored.data, again.stored.size),
                0);
            parquet_reading_release(&first);
            parquet_reading_release(&again);
        }
    }
}

static void a_long_result_has_several_row_groups_and_small_pages(void **state) {
    (void)state;
    parquet_reading reading = round_trip(SKM_PARQUET_SNAPPY, 140000);
    assert_int_equal(reading.estimate.row_groups, 2);
    reading.read_limit = 4 * SKM_MIB;
    assert_ok(parquet_read_all(&reading, both));
    parquet_reading_release(&reading);
}

static void only_binary_keys_may_be_other_than_utf8(void **state) {
    (void)state;
    for (int binary = 0; binary <= 1; binary++) {
        parquet_reading reading = {0};
        cli_parquet *writer;
        cli_parquet_options options = {.binary_keys = binary};
        assert_ok(cli_parquet_begin(skm_buffer_writer(&reading.stored), &options, &writer, NULL));
        assert_ok(cli_parquet_row(writer, 9, (skm_key){"tea", 3}, NULL));
        skm_status status = cli_parquet_row(writer, 5, (skm_key){"caf\xe9", 4}, &reading.error);
        assert_int_equal(status, binary ? SKM_OK : SKM_ERROR_DATA);
        if (binary) {
            assert_ok(cli_parquet_end(writer, NULL));
            parquet_expect_rows(&reading, both, "1 0=tea 1=9;\n2 0=caf\xe9 1=5;\n");
        } else {
            assert_non_null(strstr(reading.error.message, "the key of row 2 is not UTF-8"));
        }
        cli_parquet_destroy(&writer);
        parquet_reading_release(&reading);
    }
}

static skm_status write_until_full(void *context, const void *bytes, size_t size, skm_error *error) {
    (void)bytes;
    (void)size;
    int *writes_left = context;
    return (*writes_left)-- == 0 ? skm_fail(error, SKM_ERROR_IO, "the disk is full") : SKM_OK;
}

static void any_failed_write_is_reported(void **state) {
    (void)state;
    int writes_left = -1;
    for (int failing = 0; writes_left < 0; failing++) {
        skm_buffer expected = {0};
        writes_left = failing;
        skm_status status =
            write_rows((skm_writer){write_until_full, &writes_left}, (cli_parquet_options){0}, 3, &expected);
        assert_int_equal(status, writes_left < 0 ? SKM_ERROR_IO : SKM_OK);
        skm_buffer_release(&expected);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_codec_gives_the_rows_back_and_the_same_bytes_again),
        cmocka_unit_test(a_long_result_has_several_row_groups_and_small_pages),
        cmocka_unit_test(only_binary_keys_may_be_other_than_utf8),
        cmocka_unit_test(any_failed_write_is_reported),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
