/* Keys whose right value is known: Unicode's own test of word breaks, and examples of each rule. */
#include "cli/options/spelling.h"
#include "tests/unit/unit.h"

#include <inttypes.h>
#include <locale.h>
#include <stdio.h>
#include <unictype.h>
#include <unistr.h>

#include "tests/unit/splitting.h"

#define WORD_BREAK_TEST "/usr/share/unicode/auxiliary/WordBreakTest.txt"
#define REJECTED SPLIT_REJECTED "\n"

static const skm_key_options by_space = {.ngram = 1};
static const skm_key_options by_line = {.split = SKM_SPLIT_LINE, .ngram = 1};
static const skm_key_options by_word = {.split = SKM_SPLIT_WORDS, .ngram = 1};
static const skm_key_options lower = {.ngram = 1, .lower = true};
static const skm_key_options nfc = {.ngram = 1, .form = SKM_FORM_NFC};
static const skm_key_options nfkc = {.ngram = 1, .form = SKM_FORM_NFKC};
static const skm_key_options everything = {
    .split = SKM_SPLIT_WORDS, .ngram = 2, .lower = true, .form = SKM_FORM_NFKC};

static void expect_with(skm_splitter_options options, const char *text, const char *keys) {
    const split_cuts cuts[] = {{.longest_piece = 1}, {.longest_piece = SIZE_MAX}, {1, 5, 3}};
    for (size_t i = 0; i < SKM_LENGTH(cuts); i++) {
        skm_buffer got = {0};
        split_in_pieces(&options, (skm_bytes){(const uint8_t *)text, strlen(text)}, cuts[i], &got);
        assert_ok(skm_buffer_append(&got, "", 1, NULL));
        assert_string_equal((const char *)got.data, keys);
        skm_buffer_release(&got);
    }
}

static void expect(skm_key_options options, const char *text, const char *keys) {
    expect_with((skm_splitter_options){.keys = options, .max_key = SKM_MIB}, text, keys);
}

static void spaces_and_lines(void **state) {
    (void)state;
    expect(by_space, " a\tb\vc\fd\re\nf\u00a0g\xff", "a\nb\nc\nd\ne\nf\u00a0g\xff\n");
    expect(by_line, " a\tb \r\n\n \rc", " a\tb \n \nc\n");
    expect((skm_key_options){.ngram = 2}, "a \t b\vc \nd\re f", "a b\nb c\ne f\n");
}

static void words_of_several_scripts(void **state) {
    (void)state;
    expect(by_word, "- Can't pay $1,234.50 (e.g. snake_case) __ well-known...",
           "Can't\npay\n1,234.50\ne.g\nsnake_case\nwell\nknown\n");
    expect(by_word, "«Größe» — кто-то, l’été 😀 ½", "Größe\nкто\nто\nl’été\n½\n");
    expect(by_word, "中文。カタカナとひら ไม่มี", "中\n文\nカタカナ\nと\nひ\nら\nไ\nม่\nมี\n");
    expect(by_word, "caf\xe9, na\xefve", "caf\xe9\nna\xefve\n");
    expect(everything, "Ｏne, TWO; ﬁve\nsix", "one two\ntwo five\n");
}

static void case_and_forms(void **state) {
    (void)state;
    expect(lower, "GRÖẞE Straße STRASSE", "größe\nstraße\nstrasse\n");
    expect(lower, "ΟΔΥΣΣΕΥΣ ΟΔΟΣ. Σ ΆΣ\u0301", "οδυσσευς\nοδος.\nσ\nάς\u0301\n");
    expect(lower, "ΜΕΣ'ΤΟ ΑΠ'Σ", "μεσ'το\nαπ'ς\n");
    expect(lower, "ЁЖИК Й", "ёжик\nй\n");
    expect(lower, "I İ A\xffZ\xc3", "i\ni\u0307\na\xffz\xc3\n");
    expect(nfc, "e\u0301 И\u0306 a\u0301\u0323 \u1112\u1161\u11ab ﬁ e\xff\u0301",
           "\u00e9\n\u0419\n\u1ea1\u0301\n\ud55c\nﬁ\ne\xff\u0301\n");
    expect(nfkc, "ﬁ x² a\u00a0b", "fi\nx2\na\nb\n");
    expect((skm_key_options){.ngram = 1, .lower = true, .form = SKM_FORM_NFKC}, "J\u030c ℡", "\u01f0\ntel\n");
}

/* Appends a line's text to `text`, and those of its segments that hold a letter or a digit to `words`. */
static void read_break_case(char *line, skm_buffer *text, skm_buffer *words) {
    size_t begin = words->size;
    bool is_word = false;
    char *rest = NULL;
    for (char *field = strtok_r(line, " \t", &rest); field != NULL && *field != '#';
         field = strtok_r(NULL, " \t", &rest)) {
        if (strcmp(field, "÷") == 0) {
            assert_ok(skm_buffer_append(words, "\n", 1, NULL));
            begin = words->size = is_word ? words->size : begin;
            is_word = false;
        } else if (strcmp(field, "×") != 0) {
            ucs4_t code = (ucs4_t)strtoul(field, NULL, 16);
            uint8_t bytes[4];
            size_t size = (size_t)u8_uctomb(bytes, code, sizeof bytes);
            assert_ok(skm_buffer_append(text, bytes, size, NULL));
            assert_ok(skm_buffer_append(words, bytes, size, NULL));
            is_word |= uc_is_general_category(code, uc_general_category_or(UC_LETTER, UC_NUMBER));
        }
    }
}

static void words_agree_with_the_unicode_test_file(void **state) {
    (void)state;
    FILE *file = fopen(WORD_BREAK_TEST, "r");
    if (file == NULL) {
        fail_msg("cannot read %s: install unicode-data", WORD_BREAK_TEST);
        return;
    }
    size_t cases = 0;
    skm_buffer text = {0};
    skm_buffer words = {0};
    for (char line[4096]; fgets(line, sizeof line, file) != NULL;) {
        if (line[0] != '#') {
            /* So far from any other, a case that is all ASCII goes down the vector path when fed at once. */
            const char gap[] = "                                        \n";
            assert_ok(skm_buffer_append(&text, gap, strlen(gap), NULL));
            read_break_case(line, &text, &words);
            cases++;
        }
    }
    fclose(file);
    assert_ok(skm_buffer_append(&text, "", 1, NULL));
    assert_ok(skm_buffer_append(&words, "", 1, NULL));
    expect(by_word, (const char *)text.data, (const char *)words.data);
    skm_buffer_release(&text);
    skm_buffer_release(&words);
    assert_true(cases >= 1800);
}

static void expect_weighted(skm_weights weights, skm_key_options keys, const char *text, const char *result) {
    expect_with((skm_splitter_options){.keys = keys, .weights = weights, .max_key = 12}, text, result);
}

static void weighted_lines(void **state) {
    (void)state;
    expect_weighted(SKM_WEIGHTS_WHOLE, by_space,
                    "5\ta b\n      3  c\t\r\n\n  \n      2 \n0 x\n18446744073709551615 z",
                    "5|a b\n3| c\t\n18446744073709551615|z\n");
    expect_weighted(SKM_WEIGHTS_WHOLE, everything, "2 Ａ, B C\n1 0123456789abc\n² x\n4 0123456789ab",
                    "2|a, b c\n" REJECTED REJECTED "4|0123456789ab\n");
    expect_weighted(SKM_WEIGHTS_REAL, by_space, "0.25 a\n1E3\tb\n7 c\n0.0 d\n.5 e",
                    "0.25|a\n1000|b\n7|c\n0.5|e\n");
}

static void more_weighted_lines_than_a_batch(void **state) {
    (void)state;
    skm_buffer text = {0};
    skm_buffer keys = {0};
    for (int i = 1; i <= 3 * SKM_KEY_BATCH_KEYS; i++) {
        char line[32];
        size_t size = (size_t)snprintf(line, sizeof line, "%d k%d\n", i, i);
        assert_ok(skm_buffer_append(&text, line, size + (i == 3 * SKM_KEY_BATCH_KEYS), NULL));
        line[strcspn(line, " ")] = '|';
        assert_ok(skm_buffer_append(&keys, line, size + (i == 3 * SKM_KEY_BATCH_KEYS), NULL));
    }
    expect_weighted(SKM_WEIGHTS_WHOLE, lower, (const char *)text.data, (const char *)keys.data);
    skm_buffer_release(&text);
    skm_buffer_release(&keys);
}

static skm_status keep_cause(void *kept, uint64_t line, const skm_error *cause, skm_error *error) {
    (void)error;
    skm_error_set(kept, cause->status, "%" PRIu64 ": %s", line, cause->message);
    return SKM_OK;
}

static void bad_weights_name_their_line_and_cause(void **state) {
    (void)state;
    char endless[1000] = "";
    memset(endless, '1', sizeof endless - 1);
    const struct {
        skm_weights weights;
        const char *line;
        const char *cause;
    } cases[] = {
        {SKM_WEIGHTS_WHOLE, "-1 a", "negative"},     {SKM_WEIGHTS_REAL, "-0.5 a", "negative"},
        {SKM_WEIGHTS_WHOLE, "1.5 a", "--cells f64"}, {SKM_WEIGHTS_WHOLE, "18446744073709551616 a", "2^64"},
        {SKM_WEIGHTS_WHOLE, "a 1", "not a number"},  {SKM_WEIGHTS_REAL, "nan a", "not a number"},
        {SKM_WEIGHTS_REAL, "inf a", "not a number"}, {SKM_WEIGHTS_REAL, "0x10 a", "not a number"},
        {SKM_WEIGHTS_REAL, "1,5 a", "not a number"}, {SKM_WEIGHTS_REAL, "1e a", "not a number"},
        {SKM_WEIGHTS_REAL, "1e999 a", "range"},      {SKM_WEIGHTS_REAL, "1e-999 a", "range"},
        {SKM_WEIGHTS_WHOLE, "12", "no key"},         {SKM_WEIGHTS_WHOLE, "1 longer", "--max-key"},
        {SKM_WEIGHTS_WHOLE, endless, "too long"},
    };
    for (size_t i = 0; i < SKM_LENGTH(cases); i++) {
        skm_error kept = {0};
        skm_splitter_options options = {.keys = by_space,
                                        .weights = cases[i].weights,
                                        .max_key = 4,
                                        .reject = keep_cause,
                                        .reject_context = &kept};
        char text[sizeof endless + 32];
        size_t size = (size_t)snprintf(text, sizeof text, "1 a\r\n\n%s\n2 b\n", cases[i].line);
        skm_buffer got = {0};
        split_in_pieces(&options, (skm_bytes){(const uint8_t *)text, size}, (split_cuts){i, 9, 0}, &got);
        assert_int_equal(got.size, 8);
        assert_memory_equal(got.data, "1|a\n2|b\n", 8);
        assert_memory_equal(kept.message, "2: ", 3);
        assert_non_null(strstr(kept.message, cases[i].cause));
        skm_buffer_release(&got);
    }
}

static void expect_canonical(skm_key_options options, const char *asked, const char *key, bool possible) {
    skm_buffer out = {0};
    bool found_possible = !possible;
    assert_ok(skm_key_canonical(&options, (skm_key){asked, strlen(asked)}, &out, &found_possible, NULL));
    assert_ok(skm_buffer_append(&out, "", 1, NULL));
    assert_string_equal((const char *)out.data, key);
    assert_int_equal(found_possible, possible);
    skm_buffer_release(&out);
}

static void asked_keys_get_the_same_treatment(void **state) {
    (void)state;
    expect_canonical(by_space, " Word\r", "Word", true);
    expect_canonical(by_space, "two\twords", "two words", false);
    expect_canonical(by_space, "", "", false);
    expect_canonical(by_line, " as  is ", " as  is ", true);
    expect_canonical(by_line, "two\nlines", "two lines", false);
    expect_canonical(by_word, "...", "", false);
    expect_canonical(everything, "  CAFE\u0301,\tΟΔΟΣ!", "caf\u00e9 οδος", true);
    expect_canonical(everything, "one", "one", false);
    expect_canonical(everything, "two\nlines", "two lines", false);
}

static void only_unicode_options_record_the_tables(void **state) {
    (void)state;
    assert_int_equal(skm_unicode_tables(&by_space) | skm_unicode_tables(&by_line), 0);
    assert_true(skm_unicode_tables(&by_word) && skm_unicode_tables(&lower) && skm_unicode_tables(&nfc));
}

int main(void) {
    cli_spell_options_as_flags();
    /* Turkish has its own lower case for I, and a decimal comma. Where it is installed, it must not matter.
     */
    setenv("LC_ALL", "tr_TR.UTF-8", 1);
    setlocale(LC_ALL, "");
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(spaces_and_lines),
        cmocka_unit_test(words_of_several_scripts),
        cmocka_unit_test(case_and_forms),
        cmocka_unit_test(words_agree_with_the_unicode_test_file),
        cmocka_unit_test(weighted_lines),
        cmocka_unit_test(more_weighted_lines_than_a_batch),
        cmocka_unit_test(bad_weights_name_their_line_and_cause),
        cmocka_unit_test(asked_keys_get_the_same_treatment),
        cmocka_unit_test(only_unicode_options_record_the_tables),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
