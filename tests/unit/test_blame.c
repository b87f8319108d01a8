/* An error's blame shares the public message buffer with its text. */
#include <string.h>

#include "core/base/error.h"
#include "tests/unit/unit.h"

static void the_blame_outlasts_a_text_of_any_length(void **state) {
    (void)state;
    char text[2 * sizeof(skm_error)];
    for (size_t length = 0; length < sizeof text; length++) {
        memset(text, 'x', length);
        text[length] = '\0';
        skm_error error;
        skm_error_set(&error, SKM_ERROR_IO, "%s", text);
        assert_int_equal(skm_error_blame(&error), SKM_BLAME_NONE);
        skm_error_set_blame(&error, SKM_BLAME_WORKER);
        assert_int_equal(strspn(error.message, "x."), strlen(error.message));
        skm_error_prefix(&error, "x");
        assert_int_equal(skm_error_blame(&error), SKM_BLAME_WORKER);
        assert_int_equal(strspn(error.message, "x.: "), strlen(error.message));
        assert_int_equal(error.status, SKM_ERROR_IO);
    }
}

static void the_first_word_stands_until_the_error_is_set_again(void **state) {
    (void)state;
    skm_error error;
    skm_error_set(&error, SKM_ERROR_IO, "the disk is full");
    skm_error_set_blame(&error, SKM_BLAME_WORKER);
    skm_error_set_default_blame(&error, true);
    assert_int_equal(skm_error_blame(&error), SKM_BLAME_WORKER);
    skm_error_set_errno(&error, "cannot read");
    skm_error_set_default_blame(&error, true);
    assert_int_equal(skm_error_blame(&error), SKM_BLAME_INPUT);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(the_blame_outlasts_a_text_of_any_length),
                                       cmocka_unit_test(the_first_word_stands_until_the_error_is_set_again)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
