/* The Parquet reader on the files of samples/parquet/, whole and damaged. */
#include <stdbool.h>

#include "tests/unit/parquet_reading.h"
#include "tests/unit/unit.h"

static const char *const every_field[] = {"text", "number", "large", "flag", "code", "messages[].content",
                                          NULL};
static const char *const forms[] = {
    "rows-plain.parquet",  "rows-dictionary.parquet", "rows-checksums.parquet", "rows-fallback.parquet",
    "rows-deltas.parquet", "rows-streams.parquet",    "rows-duckdb.parquet",    "rows-polars.parquet"};

static void every_form_gives_the_same_rows_however_it_is_split(void **state) {
    (void)state;
    parquet_reading rows = parquet_sample("rows.txt");
    for (size_t i = 0; i < SKM_LENGTH(forms); i++) {
        parquet_reading reading = parquet_sample(forms[i]);
        for (size_t size = 1; size < 100000; size *= 7) {
            reading.split_size = size;
            reading.read_size = size;
            parquet_expect_rows(&reading, every_field, (const char *)rows.stored.data);
            assert_int_equal(reading.estimate.rows, 200);
            reading.read_limit = reading.estimate.most_memory;
        }
        parquet_reading_release(&reading);
    }
    parquet_reading_release(&rows);
}

static void only_the_named_column_is_read_and_only_forward(void **state) {
    (void)state;
    enum { FOOTER_READS = 2, ROW_GROUPS = 3 };
    parquet_reading reading = parquet_sample("rows-plain.parquet");
    assert_ok(parquet_read_all(&reading, PARQUET_FIELDS("number")));
    assert_int_equal(reading.reads.count, FOOTER_READS + ROW_GROUPS);
    reading.read_size = 50;
    assert_ok(parquet_read_all(&reading, PARQUET_FIELDS("number")));
    uint64_t reached = 0;
    uint64_t total = 0;
    for (size_t i = FOOTER_READS; i < reading.reads.count; i++) {
        struct parquet_read read = reading.reads.items[i];
        assert_true(read.offset >= reached);
        reached = read.offset + read.size;
        total += read.size;
    }
    assert_int_equal(total, reading.estimate.stored_bytes);
    assert_in_range(total, 200 * sizeof(int32_t), 200 * sizeof(int32_t) + 200);
    parquet_reading_release(&reading);
}

static void paths_select_values(void **state) {
    (void)state;
    static const struct {
        const char *sample, *path, *rows;
    } cases[] = {
        {"shapes.parquet", "a.b", "1 0=whole;\n2 0=name;\n"},
        {"shapes.parquet", "odd[", "1 0=not;\n2 0=a path;\n"},
        {"shapes.parquet", "a.x.y[0]", "1 0=inner;\n2;\n"},
        {"shapes.parquet", "grid", "1 0=1 0=2 0=3;\n2 0=4;\n"},
        {"shapes.parquet", "grid[][0]", "1 0=1 0=3;\n2 0=4;\n"},
        {"shapes.parquet", "grid[3][]", "1 0=3;\n2;\n"},
        {"shapes.parquet", "grid[0][1]", "1 0=2;\n2;\n"},
        {"shapes.parquet", "headers[].key", "1 0=to 0=from;\n2 0=from 0=to;\n"},
        {"shapes.parquet", "headers.to", "1 0=x 0=y;\n2 0=w;\n"},
        {"shapes.parquet", "headers.from[0]", "1 0=z;\n2;\n"},
        {"shapes.parquet", "nothing", "1 0=;\n2 0=;\n"},
        {"empty.parquet", "text", ""},
        {"encrypted-column.parquet", "number", "1 0=7;\n"},
        {"old-codecs.parquet", "hadoop", "1 0=first;\n2 0=second;\n"},
        {"old-codecs.parquet", "block", "1 0=first;\n2 0=second;\n"},
        {"old-codecs.parquet", "members", "1 0=first;\n2 0=second;\n"},
    };
    for (size_t i = 0; i < SKM_LENGTH(cases); i++) {
        parquet_reading reading = parquet_sample(cases[i].sample);
        parquet_expect_rows(&reading, PARQUET_FIELDS(cases[i].path), cases[i].rows);
        parquet_reading_release(&reading);
    }
}

static void old_lists_are_lists(void **state) {
    (void)state;
    static const char *const paths[] = {"bare[]", "two[]",     "avro[].s",   "thrift[].s",
                                        "hive[]", "proto[].s", "nested[0][]"};
    parquet_reading reading = parquet_sample("old-lists.parquet");
    for (size_t i = 0; i < SKM_LENGTH(paths); i++) {
        parquet_expect_rows(&reading, PARQUET_FIELDS(paths[i]), "1 0=a 0=b;\n2;\n3 0=c;\n");
    }
    parquet_reading_release(&reading);
}

static void a_weight_comes_once_before_the_fields(void **state) {
    (void)state;
    parquet_reading reading = parquet_sample("shapes.parquet");
    reading.weight = "grid[3][0]";
    parquet_expect_rows(&reading, PARQUET_FIELDS("headers.to[0]", "a.b"),
                        "1 w=3 0=x 1=whole;\n2 w= 0=w 1=name;\n");
    reading.weight = "score";
    parquet_expect_rows(&reading, PARQUET_FIELDS("a.b"), "1 w=2.5 0=whole;\n2 w= 0=name;\n");
    reading.weight = "share";
    parquet_expect_rows(&reading, PARQUET_FIELDS("a.b"), "1 w=3 0=whole;\n2 w= 0=name;\n");
    reading.weight = "grid[0]";
    parquet_expect_error(&reading, PARQUET_FIELDS("a.b"), SKM_ERROR_ARGUMENT, "a row has one weight");
    parquet_reading_release(&reading);
}

static void refusals_name_the_place_and_the_cause(void **state) {
    (void)state;
    static const struct {
        const char *sample, *path;
        skm_status status;
        const char *words;
    } cases[] = {
        {"empty.parquet", "body", SKM_ERROR_NOT_FOUND,
         "there is no column 'body'; the columns are text, number, large, flag, code, messages[].content"},
        {"empty.parquet", "messages.content", SKM_ERROR_NOT_FOUND, "messages[].content"},
        {"empty.parquet", "text[]", SKM_ERROR_NOT_FOUND, "no column 'text[]'"},
        {"empty.parquet", "messages", SKM_ERROR_NOT_FOUND, "name one of them: messages[].content"},
        {"empty.parquet", "messages[x]", SKM_ERROR_ARGUMENT, "is not a field path"},
        {"shapes.parquet", "score", SKM_ERROR_UNSUPPORTED, "column 'score' holds floating-point numbers"},
        {"shapes.parquet", "price", SKM_ERROR_UNSUPPORTED, "holds decimals"},
        {"shapes.parquet", "day", SKM_ERROR_UNSUPPORTED, "holds dates"},
        {"shapes.parquet", "moment", SKM_ERROR_UNSUPPORTED, "holds timestamps"},
        {"encrypted.parquet", "text", SKM_ERROR_UNSUPPORTED, "file is encrypted"},
        {"encrypted-column.parquet", "text", SKM_ERROR_UNSUPPORTED, "column 'text': it is encrypted"},
        {"rows.txt", "text", SKM_ERROR_DATA, "is not Parquet"},
        {"deep.parquet", "a", SKM_ERROR_LIMIT, "more than 100 levels deep"},
        {"faults.parquet", "lzo", SKM_ERROR_UNSUPPORTED, "compressed with LZO"},
        {"faults.parquet", "huge", SKM_ERROR_LIMIT,
         "needs at least 2049 MiB of memory, and the limit is 64 MiB"},
        {"faults.parquet", "long", SKM_ERROR_DATA,
         "row group 1, column 'long', page 1: its header is damaged"},
        {"faults.parquet", "negative", SKM_ERROR_DATA, "its header is damaged"},
        {"faults.parquet", "garbled", SKM_ERROR_DATA, "its zstd data is damaged"},
        {"faults.parquet", "encoding", SKM_ERROR_UNSUPPORTED, "encoding, number 77"},
        {"faults.parquet", "few", SKM_ERROR_DATA, "page 2: it is missing"},
        {"faults.parquet", "many", SKM_ERROR_DATA, "more values than the footer says"},
        {"faults.parquet", "level", SKM_ERROR_DATA, "its levels are damaged"},
        {"faults.parquet", "values", SKM_ERROR_DATA, "its values are damaged"},
        {"faults.parquet", "one_row", SKM_ERROR_DATA, "do not fit the row group's rows"},
        {"faults.parquet", "three_rows", SKM_ERROR_DATA, "do not fit the row group's rows"},
        {"faults.parquet", "mid_row", SKM_ERROR_DATA, "do not fit the row group's rows"},
    };
    for (size_t i = 0; i < SKM_LENGTH(cases); i++) {
        parquet_reading reading = parquet_sample(cases[i].sample);
        parquet_expect_error(&reading, PARQUET_FIELDS(cases[i].path), cases[i].status, cases[i].words);
        parquet_reading_release(&reading);
    }
}

static void memory_follows_the_page(void **state) {
    (void)state;
    parquet_reading reading = parquet_sample("large-pages.parquet");
    reading.read_limit = SKM_MIB;
    parquet_expect_error(&reading, PARQUET_FIELDS("text"), SKM_ERROR_LIMIT,
                         "page 1: reading it needs at least");
    assert_in_range(reading.needed, SKM_MIB, SKM_MIB + 200 * SKM_KIB);
    assert_in_range(reading.estimate.likely_memory, reading.needed, 2 * SKM_MIB);
    reading.read_limit = reading.needed;
    assert_ok(parquet_read_all(&reading, PARQUET_FIELDS("text")));
    assert_int_equal(reading.transcript.size, 3 * SKM_MIB + 3 + 6 * strlen("1 0=;\n"));
    reading.open_limit = 50;
    parquet_expect_error(&reading, PARQUET_FIELDS("text"), SKM_ERROR_LIMIT,
                         "the Parquet footer: reading it needs");
    assert_int_equal(reading.reads.count, 1);
    parquet_reading_release(&reading);
}

static void a_cut_file_is_refused(void **state) {
    (void)state;
    parquet_reading reading = parquet_sample("rows-polars.parquet");
    while (reading.stored.size-- > 0) {
        parquet_expect_error(&reading, every_field, SKM_ERROR_DATA, "cut short");
    }
    parquet_reading_release(&reading);
}

/* Checksums leave out the pages' headers and the footer; the reader's other checks catch this damage there.
 */
static void a_changed_byte_never_changes_rows_that_have_checksums(void **state) {
    (void)state;
    parquet_reading rows = parquet_sample("rows.txt");
    parquet_reading reading = parquet_sample("rows-checksums.parquet");
    size_t wrong_checksums = 0;
    for (size_t i = 0; i < reading.stored.size; i += 3) {
        reading.stored.data[i] ^= 0x10;
        if (parquet_read_all(&reading, every_field) == SKM_OK) {
            assert_string_equal((const char *)reading.transcript.data, (const char *)rows.stored.data);
        } else {
            wrong_checksums += strstr(reading.error.message, "its checksum is wrong") != NULL;
        }
        reading.stored.data[i] ^= 0x10;
    }
    assert_true(wrong_checksums > 300);
    parquet_reading_release(&reading);
    parquet_reading_release(&rows);
}

static void the_callers_failures_come_back(void **state) {
    (void)state;
    parquet_reading reading = parquet_sample("rows-checksums.parquet");
    assert_ok(parquet_read_all(&reading, every_field));
    for (reading.failing_read = reading.reads.count; reading.failing_read > 0; reading.failing_read--) {
        parquet_expect_error(&reading, every_field, SKM_ERROR_IO, "the disk is gone");
    }
    reading.failing_row = 100;
    assert_int_equal(parquet_read_all(&reading, every_field), SKM_ERROR_CANCELLED);
    assert_string_equal(reading.error.message, "enough");
    parquet_reading_release(&reading);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_form_gives_the_same_rows_however_it_is_split),
        cmocka_unit_test(only_the_named_column_is_read_and_only_forward),
        cmocka_unit_test(paths_select_values),
        cmocka_unit_test(old_lists_are_lists),
        cmocka_unit_test(a_weight_comes_once_before_the_fields),
        cmocka_unit_test(refusals_name_the_place_and_the_cause),
        cmocka_unit_test(memory_follows_the_page),
        cmocka_unit_test(a_cut_file_is_refused),
        cmocka_unit_test(a_changed_byte_never_changes_rows_that_have_checksums),
        cmocka_unit_test(the_callers_failures_come_back),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
