/* The syntax of field paths. */
#include "tests/unit/unit.h"
#include "worker/input/formats/field_path.h"

static void expect_text(skm_bytes found, const char *text) {
    assert_int_equal(skm_bytes_compare(found.data, found.size, text, strlen(text)), 0);
}

static void a_path_is_members_and_elements(void **state) {
    (void)state;
    static const skm_field_step_kind kinds[] = {SKM_STEP_MEMBER, SKM_STEP_MEMBER, SKM_STEP_EVERY_ELEMENT,
                                                SKM_STEP_ONE_ELEMENT, SKM_STEP_MEMBER};
    static const char *const texts[] = {"a", "b c", "[]", "[120]", "é"};
    skm_field_path path;
    assert_ok(skm_field_path_parse("a.b c[][120].é", &path, NULL));
    assert_int_equal(path.count, SKM_LENGTH(kinds));
    for (size_t i = 0; i < SKM_LENGTH(kinds); i++) {
        assert_int_equal(path.steps[i].kind, kinds[i]);
        expect_text(path.steps[i].text, texts[i]);
    }
    assert_int_equal(path.steps[3].index, 120);
    expect_text(skm_field_path_span(&path, 0, 2), "a.b c[]");
    assert_ok(skm_field_path_parse("[0].a", &path, NULL));
    assert_int_equal(path.steps[0].kind, SKM_STEP_ONE_ELEMENT);
}

static void other_text_is_refused(void **state) {
    (void)state;
    static const char *const texts[] = {"",
                                        ".a",
                                        "a.",
                                        "a..b",
                                        "a[",
                                        "a[1",
                                        "a[x]",
                                        "a[-1]",
                                        "a]",
                                        "a[]b",
                                        "a.[]",
                                        "a[99999999999999999999]",
                                        "a[][][][][][][][][][][][][][][][][][][][][][][][][][][][][][][][]"};
    for (size_t i = 0; i < SKM_LENGTH(texts); i++) {
        skm_field_path path;
        assert_int_equal(skm_field_path_parse(texts[i], &path, NULL), SKM_ERROR_ARGUMENT);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_path_is_members_and_elements),
        cmocka_unit_test(other_text_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
