#include "tests/unit/unit.h"

#include "cli/options/numbers.h"
#include "cli/options/parser.h"
#include "core/base/bytes.h"

#define WORDS(...) ((const char *const[]){__VA_ARGS__, NULL})

static const cli_option options[] = {
    {"threshold", 't', "T", "."},
    {"output", 'o', "FILE", "."},
    {"lower", 'l', NULL, "."},
    {"timeout", 0, "SECONDS", "."},
    {"split", 0, "space|words|line", "."},
    {"secret", 0, NULL, NULL},
    {0},
};
static const cli_option_group group = {"Options", options};
static const cli_command command = {.name = "demo",
                                    .groups = (const cli_option_group *const[]){&group, NULL}};

static skm_status parse(const char *const *words, cli_args **args, skm_error *error) {
    size_t count = 0;
    while (words[count] != NULL) {
        count++;
    }
    return cli_args_parse(&command, count, words, args, error);
}

static void options_stand_anywhere_before_two_dashes(void **state) {
    (void)state;
    cli_args *args = NULL;
    assert_ok(
        parse(WORDS("a", "-qlt5", "-", "--split=line", "-o", "-", "--output", "x=y", "--", "--json", "--"),
              &args, NULL));
    const char *const *expected = WORDS("a", "-", "--json", "--");
    assert_int_equal(cli_operand_count(args), 4);
    for (size_t i = 0; i < 4; i++) {
        assert_string_equal(cli_operands(args)[i], expected[i]);
    }
    assert_true(cli_given(args, "quiet") && cli_given(args, "lower"));
    assert_false(cli_given(args, "json") || cli_given(args, "foreign"));
    assert_string_equal(cli_text(args, "threshold"), "5");
    assert_string_equal(cli_text(args, "output"), "x=y");
    assert_string_equal(cli_text_at(args, "output", 0), "-");
    assert_null(cli_text_at(args, "output", 2));
    int split = -1;
    assert_ok(cli_choice(args, "split", &split, NULL));
    assert_int_equal(split, 2);
    cli_args_destroy(&args);
}

static void mistakes_are_named_with_a_suggestion(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {"--treshold=5", "unknown option '--treshold=5'; did you mean '--threshold'?"},
        {"--thresh", "unknown option '--thresh'; did you mean '--threshold'?"},
        {"--lowercase", "unknown option '--lowercase'; did you mean '--lower'?"},
        {"--jsno", "unknown option '--jsno'; did you mean '--json'?"},
        {"-output", "unknown option '-output'; did you mean '--output'?"},
        {"--secrt", "unknown option '--secrt'; see 'sketchmill demo --help'"},
        {"-x", "unknown option '-x'; see 'sketchmill demo --help'"},
        {"-5", "unknown option '-5'; if it is no option, put '--' before it"},
        {"--=", "unknown option '--='; if it is no option, put '--' before it"},
        {"-t", "-t needs a value: -t T"},
        {"--output=", "--output needs a value: --output FILE"},
        {"--lower=no", "--lower takes no value"},
        {"--split=word", "--split takes space|words|line, not 'word'; did you mean 'words'?"},
        {"--split=space|words", "--split takes space|words|line, not 'space|words'; did you mean 'space'?"},
        {"--split=tab", "--split takes space|words|line, not 'tab'"},
    };
    for (size_t i = 0; i < SKM_LENGTH(cases); i++) {
        cli_args *args = NULL;
        skm_error error;
        assert_int_equal(parse(WORDS(cases[i][0]), &args, &error), SKM_ERROR_ARGUMENT);
        assert_string_equal(error.message, cases[i][1]);
        cli_args_destroy(&args);
    }
}

static void values_are_checked_and_absent_ones_left_alone(void **state) {
    (void)state;
    cli_args *args = NULL;
    skm_error error;
    uint64_t value = 7;
    assert_ok(parse(WORDS("-t", "2k", "--timeout", "1.1"), &args, NULL));
    assert_ok(cli_size(args, "output", &value, NULL));
    assert_int_equal(cli_count(args, "threshold", 1, 1999, &value, &error), SKM_ERROR_ARGUMENT);
    assert_string_equal(error.message, "-t (--threshold) takes a whole number from 1 to 1,999, not '2k'");
    assert_int_equal(cli_count(args, "threshold", 2001, UINT64_MAX, &value, NULL), SKM_ERROR_ARGUMENT);
    assert_int_equal(cli_duration(args, "threshold", &value, NULL), SKM_ERROR_ARGUMENT);
    assert_int_equal(value, 7);
    assert_ok(cli_count(args, "threshold", 2000, 2000, &value, NULL));
    assert_int_equal(value, 2000);
    assert_ok(cli_duration(args, "timeout", &value, NULL));
    assert_int_equal(value, 1100);
    cli_args_destroy(&args);
}

static void expect_number(bool (*read)(const char *, uint64_t *), const char *text, uint64_t expected) {
    uint64_t value = 0;
    assert_true(read(text, &value));
    assert_int_equal(value, expected);
}

static void counts_and_sizes_are_exact(void **state) {
    (void)state;
    for (const char *const *text = WORDS("50000", "5e4", "5E+4", "50k", "50K", ".05M", "500000e-1"); *text;
         text++) {
        expect_number(cli_parse_count, *text, 50000);
    }
    expect_number(cli_parse_count, "010", 10);
    expect_number(cli_parse_count, "18446744073709551615", UINT64_MAX);
    expect_number(cli_parse_count, "9.007199254740993e15", 9007199254740993);
    for (const char *const *text = WORDS("67108864", "64M", "64m", "64MB", "64MiB", "65536K"); *text;
         text++) {
        expect_number(cli_parse_size, *text, 64 * SKM_MIB);
    }
    expect_number(cli_parse_size, "1.5G", 1536 * SKM_MIB);
    expect_number(cli_parse_size, "0.1K", 102);
    expect_number(cli_parse_size, "2T", 2048 * SKM_GIB);
}

static void other_text_is_no_number(void **state) {
    (void)state;
    const char *const *bad = WORDS("", ".", "-1", " 5", "5 ", "1.5", "1.2.3", "0x10", "5e", "5e 1", "1e20",
                                   "5kk", "k", "1,000", "18446744073709551616", "20000000T", "5iB", "nan",
                                   "1e99999999999999999999", "340282366920938463463374607431768211457");
    for (; *bad != NULL; bad++) {
        assert_false(cli_parse_count(*bad, &(uint64_t){0}));
        assert_false(cli_parse_size(*bad, &(uint64_t){0}));
    }
    for (bad = WORDS("", "nan", "inf", "1e999", "0x1p3", "0,5", " 1", "1-"); *bad != NULL; bad++) {
        assert_false(cli_parse_real(*bad, &(double){0}));
    }
    double real = 0;
    assert_true(cli_parse_real("-2.5e-1", &real) && real == -0.25);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(options_stand_anywhere_before_two_dashes),
        cmocka_unit_test(mistakes_are_named_with_a_suggestion),
        cmocka_unit_test(values_are_checked_and_absent_ones_left_alone),
        cmocka_unit_test(counts_and_sizes_are_exact),
        cmocka_unit_test(other_text_is_no_number),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
