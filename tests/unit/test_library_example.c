/* Runs the program that docs/library.md shows. */
int example_main(void);
#define main example_main
#include "library_example.inc"
#undef main

#include "tests/unit/workspace.h"

static void the_example_counts_three_whales(void **state) {
    (void)state;
    assert_int_equal(example_main(), 0);
    skm_sketch *saved = NULL;
    skm_answer answer;
    assert_ok(skm_sketch_load("words.skm", 0, &saved, NULL));
    assert_ok(skm_sketch_query(saved, &(skm_key){"whale", 5}, 1, SKM_ESTIMATOR_MIN, &answer, NULL));
    assert_int_equal(answer.value, 3);

    /* A dash is only a name here, and a failure names its path. */
    skm_error error;
    assert_ok(skm_sketch_save(saved, "-", NULL));
    assert_int_equal(workspace_entries("."), 2);
    assert_int_equal(skm_sketch_save(saved, "absent/words.skm", &error), SKM_ERROR_IO);
    assert_non_null(strstr(error.message, "absent/words.skm"));
    skm_sketch_destroy(&saved);
    assert_int_equal(skm_sketch_load("words.skm", 1000, &saved, &error), SKM_ERROR_LIMIT);
    assert_non_null(strstr(error.message, "words.skm"));
}

int main(void) {
    const struct CMUnitTest tests[] = {workspace_test(the_example_counts_three_whales)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
