#include <sketchmill/sketch.h>

#include "cli/options/spelling.h"
#include "core/sketch/options.h"
#include "tests/unit/unit.h"

static void an_option_is_named_as_its_user_wrote_it(void **state) {
    (void)state;
    skm_sketch_options options = {.struct_size = sizeof options, .kind = SKM_COUNTING, .cell_bits = 5};
    skm_shape shape;
    skm_error error;
    assert_int_equal(skm_shape_from_options(&options, &shape, &error), SKM_ERROR_ARGUMENT);
    assert_string_equal(error.message, "cell_bits must be 4, 8 or 16");
    cli_spell_options_as_flags();
    assert_int_equal(skm_shape_from_options(&options, &shape, &error), SKM_ERROR_ARGUMENT);
    assert_string_equal(error.message, "--cell-bits must be 4, 8 or 16");
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(an_option_is_named_as_its_user_wrote_it)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
