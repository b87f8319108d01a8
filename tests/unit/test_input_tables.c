/* Ranges of any size that tile a table give each of its rows once. */
#include "tests/unit/input_rig.h"
#include "tests/unit/unit.h"

static void expect_from_every_tiling(input_rig *rig, const char *name, const char *text, const char *keys) {
    rig_store(rig, name, text, strlen(text));
    require(rig->file->divisible);
    for (uint64_t range = 1; range <= strlen(text); range++) {
        assert_ok(rig_read(rig, range));
        require(rig_found(rig, keys));
        assert_int_equal(rig->advanced, strlen(text));
    }
}

static void tsv_with_headings(void **state) {
    input_rig *rig = *state;
    rig->read.field = "text";
    expect_from_every_tiling(rig, "a.tsv", "id\ttext\n1\ta b\n\n2\t\"c\n3\ttext", "a\nb\n\"c\ntext\n");
    expect_from_every_tiling(rig, "b.tsv", "\xef\xbb\xbfTitle\r\n\r\ntext\tid\r\na\t1\r\nb\t2\r\n", "a\nb\n");
    expect_from_every_tiling(rig, "c.tsv", "sep=\t\nid\ttext\r1\ta\r2\tb\n3\tc\r", "a\nb\nc\n");
    expect_from_every_tiling(rig, "d.tsv", "id\ttext", "");
}

static void columns_with_no_headings(void **state) {
    input_rig *rig = *state;
    rig->read.column = 2;
    expect_from_every_tiling(rig, "a.tsv", "\xef\xbb\xbfx\ta b\r\ny\tc\tz\n", "a\nb\nc\n");
    expect_from_every_tiling(rig, "a.log", "  x a z\n\ny\n\tx \t b\r\ny c", "a\nb\nc\n");
}

int main(void) {
    const struct CMUnitTest tests[] = {input_test(tsv_with_headings), input_test(columns_with_no_headings)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
