/* JSON, and the rows that commands print. */
#include "tests/unit/workspace.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#include "cli/output/rows.h"
#include "core/base/buffer.h"
#include "proto/json/writer.h"

#define KEY(literal) ((skm_key){literal, sizeof(literal) - 1})
#define REPLACEMENT "\xef\xbf\xbd"

static void expect_json(skm_json *json, skm_buffer *written, const char *expected) {
    assert_ok(json->status);
    assert_ok(skm_buffer_append(written, "", 1, NULL));
    assert_string_equal((const char *)written->data, expected);
    skm_buffer_release(written);
}

static void values_nest_with_commas_between(void **state) {
    (void)state;
    skm_buffer written = {0};
    skm_json json = {.to = skm_buffer_writer(&written)};
    skm_json_begin_object(&json, NULL);
    skm_json_begin_array(&json, "none");
    skm_json_end_array(&json);
    skm_json_begin_array(&json, "reals");
    const double reals[] = {0.1, 0.1 + 0.2, 1e-9, 1000000, -2.5, NAN, INFINITY};
    for (size_t i = 0; i < SKM_LENGTH(reals); i++) {
        skm_json_real(&json, NULL, reals[i]);
    }
    skm_json_end_array(&json);
    skm_json_count(&json, "most", UINT64_MAX);
    skm_json_bool(&json, "a\"b", false);
    skm_json_text(&json, "text", "");
    skm_json_end_object(&json);
    skm_json_end_line(&json);
    skm_json_null(&json, NULL);
    expect_json(&json, &written,
                "{\"none\":[],\"reals\":[0.1,0.30000000000000004,1e-09,1000000,-2.5,null,null],"
                "\"most\":18446744073709551615,\"a\\\"b\":false,\"text\":\"\"}\nnull");
}

static void expect_key(skm_key key, const char *expected) {
    skm_buffer written = {0};
    skm_json json = {.to = skm_buffer_writer(&written)};
    skm_json_key(&json, key);
    expect_json(&json, &written, expected);
}

static void keys_are_escaped_and_bad_ones_given_in_hex(void **state) {
    (void)state;
    expect_key((skm_key){NULL, 0}, "\"key\":\"\"");
    expect_key(KEY("a\0\"\\\n\t\x1b\x7f/"), "\"key\":\"a\\u0000\\\"\\\\\\n\\t\\u001b\\u007f/\"");
    expect_key(KEY("é漢😀" REPLACEMENT), "\"key\":\"é漢😀" REPLACEMENT "\"");
    expect_key(KEY("caf\xe9!"), "\"key\":\"caf" REPLACEMENT "!\",\"key_hex\":\"636166e921\"");
    expect_key(KEY("\xc0\xaf"), "\"key\":\"" REPLACEMENT REPLACEMENT "\",\"key_hex\":\"c0af\"");
    expect_key(KEY("\xe6\xbc"), "\"key\":\"" REPLACEMENT REPLACEMENT "\",\"key_hex\":\"e6bc\"");
    expect_key(KEY("\xed\xa0\x80"),
               "\"key\":\"" REPLACEMENT REPLACEMENT REPLACEMENT "\",\"key_hex\":\"eda080\"");
}

static void rows_equal_printf_across_buffer_edges(void **state) {
    (void)state;
    static char key[70000];
    memset(key, 'k', sizeof key);
    for (int json = 0; json < 2; json++) {
        char *expected = NULL;
        size_t size = 0;
        FILE *model = open_memstream(&expected, &size);
        cli_rows *rows = NULL;
        cli_output_options options = {.format = json ? &cli_json_lines_format : &cli_tsv_format};
        assert_ok(cli_rows_open_as(&options, "rows", &rows, NULL));
        for (int i = 0; i < 30000; i++) {
            uint64_t count = i % 65 == 64 ? 0 : UINT64_MAX >> i % 65;
            int length = i % 10000 == 9999 ? (int)sizeof key : i % 7;
            assert_ok(cli_rows_write(rows, &(cli_row){.key = {key, (size_t)length}, .count = count}, NULL));
            if (json) {
                fprintf(model, "{\"key\":\"%.*s\",\"count\":%" PRIu64 "}\n", length, key, count);
            } else {
                fprintf(model, "%" PRIu64 "\t%.*s\n", count, length, key);
            }
        }
        assert_ok(cli_rows_commit(rows, NULL));
        cli_rows_destroy(&rows);
        fclose(model);
        workspace_expect("rows", expected);
        free(expected);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(values_nest_with_commas_between),
        cmocka_unit_test(keys_are_escaped_and_bad_ones_given_in_hex),
        workspace_test(rows_equal_printf_across_buffer_edges),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
