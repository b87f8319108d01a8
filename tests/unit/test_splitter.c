/* Seeded texts, cut at random, must give the keys that the naive splitter gives, on every vector path. */
#include "cli/options/spelling.h"
#include "tests/unit/unit.h"

#include <malloc.h>

#include "core/base/cpu.h"
#include "core/base/random.h"
#include "tests/unit/splitting.h"

typedef struct alphabet {
    const char *const *items;
    size_t count;
} alphabet;

/* The near misses of each separator are here too: its neighbours, and itself with the top bit set. */
static const char *const plain_items[] = {
    " ", " ",    " ",    "\t",   "\v", "\f",   "\r",   "\n",   "\r\n", "a", "b", "cd",   "efgh",
    "Z", "\x08", "\x0e", "\x1f", "!",  "\x01", "\xa0", "\x8a", "\x89", "*", "-", "\xff", ""};
static const char *const ascii_items[] = {" ", " ", "\n", "\t", "a",  "Z", "z", "A", "0", "9", "_", "__", ".",
                                          ",", ";", ":",  "'",  "\"", "-", "@", "[", "`", "{", "/", "\r"};
static const char *const unicode_items[] = {" ",          "\n",         "a",
                                            "E",          "J",          "7",
                                            "_",          ".",          ",",
                                            ":",          "'",          "\"",
                                            "Σ",          "σ",          "Ο",
                                            "İ",          "ẞ",          "Ж",
                                            "é",          "\u0301",     "\u0323",
                                            "\u030c",     "\u0345",     "\u00a0",
                                            "\u00a8",     "\u00ad",     "\u200d",
                                            "\u2003",     "\u2028",     "\u202f",
                                            "\u2019",     "\u212b",     "\u2139",
                                            "\u24b6",     "\u066b",     "\u05d0",
                                            "\u1100",     "\u1161",     "\u11a8",
                                            "\uac00",     "\u314f",     "\u30ab",
                                            "\uff76",     "\uff9e",     "\u4e2d",
                                            "\u0e01",     "\u0e33",     "\u0b47",
                                            "\u0b3e",     "\ufb01",     "\ufdfa",
                                            "²",          "\xff",       "\xc3",
                                            "\x80",       "\xe2\x82",   "\xed\xa0\x80",
                                            "\xc0\xaf",   "\xc2\x85",   "\U0001f1e9",
                                            "\U0001f600", "\U0001d6ba", "\U00010400",
                                            "\U0002f800"};

static const alphabet plain = {plain_items, SKM_LENGTH(plain_items)};
static const alphabet ascii = {ascii_items, SKM_LENGTH(ascii_items)};
static const alphabet unicode = {unicode_items, SKM_LENGTH(unicode_items)};

/* An empty item stands for NUL. */
static void append_item(skm_buffer *text, const char *item, size_t times) {
    for (; times > 0; times--) {
        assert_ok(skm_buffer_append(text, item, skm_max(strlen(item), 1), NULL));
    }
}

/* Each text draws on its own few items, so that some are dense with separators and some have none. */
static void append_random(skm_buffer *text, alphabet from, size_t size, uint64_t *seed) {
    const char *chosen[24];
    size_t count = 2 + skm_random_below(seed, SKM_LENGTH(chosen) - 1);
    for (size_t i = 0; i < count; i++) {
        chosen[i] = from.items[skm_random_below(seed, from.count)];
    }
    for (size_t end = text->size + size; text->size < end;) {
        bool run = skm_random_below(seed, 100) == 0;
        append_item(text, chosen[skm_random_below(seed, count)], run ? skm_random_below(seed, 150) : 1);
    }
}

static split_cuts random_cuts(size_t size, uint64_t *seed) {
    static const size_t pieces[] = {1, 7, 200, 20000, SIZE_MAX, SIZE_MAX};
    size_t piece = skm_max(pieces[skm_random_below(seed, SKM_LENGTH(pieces))], size / 2000);
    size_t part = skm_random_below(seed, 2) == 0 ? 0 : 1 + size / (1 + skm_random_below(seed, 40));
    return (split_cuts){skm_random_next(seed), piece, part};
}

static skm_splitter_options random_options(skm_split split, uint64_t *seed) {
    static const uint32_t ngrams[] = {1, 1, 2, 3, 3, 4, 5, SKM_NGRAM_MAX};
    static const uint64_t limits[] = {1, 6, 40, 300, 9000, 9000, 70000, SKM_MIB};
    uint32_t ngram = ngrams[skm_random_below(seed, SKM_LENGTH(ngrams))];
    return (skm_splitter_options){
        .keys = {.split = split, .ngram = split == SKM_SPLIT_LINE ? 1 : ngram},
        .max_key = limits[skm_random_below(seed, SKM_LENGTH(limits))],
    };
}

/* Releases the text. */
static void check(const skm_splitter_options *options, skm_buffer *text, uint64_t round) {
    skm_bytes bytes = {text->data, text->size};
    skm_buffer expected = {0};
    split_naively(options, bytes, &expected);
    uint64_t seed = round;
    for (skm_simd path = SKM_SIMD_PORTABLE; path < SKM_SIMD_COUNT; path++) {
        if (skm_simd_runs_here(path)) {
            skm_simd_force(path);
            skm_buffer got = {0};
            split_in_pieces(options, bytes, random_cuts(text->size, &seed), &got);
            if (!transcripts_agree(&expected, &got)) {
                fail_msg("seed %d gives other keys on the %s path", (int)round, skm_simd_name(path));
            }
            skm_buffer_release(&got);
        }
    }
    if (text->size < 1000 && !keys_are_canonical(&options->keys, &expected)) {
        fail_msg("seed %d gives a key that is not canonical", (int)round);
    }
    skm_buffer_release(&expected);
    skm_buffer_release(text);
}

static void tokens_lines_and_ngrams_match_the_naive_splitter(void **state) {
    (void)state;
    for (uint64_t round = 0; round < 1200; round++) {
        uint64_t seed = round;
        skm_splitter_options options =
            random_options(round % 5 == 0 ? SKM_SPLIT_LINE : SKM_SPLIT_SPACE, &seed);
        skm_buffer text = {0};
        append_random(&text, plain, skm_random_below(&seed, round % 24 == 0 ? 200000 : 900), &seed);
        check(&options, &text, round);
    }
}

static void words_case_and_forms_match_libunistring(void **state) {
    (void)state;
    for (uint64_t round = 0; round < 1500; round++) {
        uint64_t seed = round;
        skm_splitter_options options = random_options(round % 2 ? SKM_SPLIT_WORDS : round % 4, &seed);
        options.keys.lower = skm_random_below(&seed, 2) == 0;
        options.keys.form = (skm_normal_form)skm_random_below(&seed, 3);
        skm_buffer text = {0};
        for (int piece = 0; piece < (round % 75 == 0 ? 300 : 3); piece++) {
            append_random(&text, piece % 2 ? ascii : unicode, skm_random_below(&seed, 200), &seed);
        }
        check(&options, &text, round);
    }
}

/* Each text is one token, several times the size that is rewritten at once. */
static void text_with_no_spaces_is_not_changed_by_its_length(void **state) {
    (void)state;
    static const char *const repeats[] = {"中文。",     "ΟΔΟΣ,ΑΣΑ-Σ", "E\u0301\u0323x", "\u1100\u1161\u11a8",
                                          "_",          "A.b3,4!",    "\uff76\uff9e",   "\x80",
                                          "\U00010400", "'ΑΣ'Α-"};
    for (uint64_t round = 0; round < 4 * SKM_LENGTH(repeats); round++) {
        skm_splitter_options options = {
            .keys = {.split = round % 2 ? SKM_SPLIT_WORDS : SKM_SPLIT_SPACE,
                     .ngram = 1,
                     .lower = true,
                     .form = SKM_FORM_NFKC},
            .max_key = round % 4 < 2 ? SKM_MIB : 100,
        };
        skm_buffer text = {0};
        append_item(&text, "-", round % 7);
        append_item(&text, repeats[round / 4], 40000 / strlen(repeats[round / 4]));
        append_item(&text, "z end", 1);
        check(&options, &text, round);
    }
}

typedef struct tally {
    size_t keys;
    size_t batches;
    size_t rejections;
} tally;

static skm_status count_keys(void *context, const skm_key_batch *batch, skm_error *error) {
    (void)error;
    ((tally *)context)->keys += batch->count;
    ((tally *)context)->batches++;
    return SKM_OK;
}

static skm_status count_rejection(void *context, uint64_t line, const skm_error *cause, skm_error *error) {
    (void)line;
    (void)error;
    assert_int_equal(cause->status, SKM_ERROR_LIMIT);
    ((tally *)context)->rejections++;
    return SKM_OK;
}

static skm_status feed_repeated(skm_splitter *splitter, const char *item, size_t times, skm_error *error) {
    size_t capacity = 0;
    uint8_t *space = skm_splitter_space(splitter, &capacity);
    size_t length = strlen(item);
    times = skm_min(times, capacity / length);
    for (size_t at = 0; at < times * length; at++) {
        space[at] = (uint8_t)item[at % length];
    }
    return skm_splitter_feed(splitter, times * length, error);
}

static size_t heap_in_use(void) {
    struct mallinfo2 heap = mallinfo2();
    return heap.uordblks + heap.hblkhd;
}

static void endless_tokens_take_bounded_memory(void **state) {
    (void)state;
    for (skm_split split = SKM_SPLIT_SPACE; split <= SKM_SPLIT_WORDS; split++) {
        tally seen = {0};
        skm_splitter_options options = {.keys = {.split = split, .ngram = 2},
                                        .max_key = 1000,
                                        .reject = count_rejection,
                                        .reject_context = &seen};
        size_t before = heap_in_use();
        skm_splitter *splitter = NULL;
        assert_ok(skm_splitter_new(&options, (skm_key_sink){count_keys, &seen}, &splitter, NULL));
        assert_ok(feed_repeated(splitter, "a b ", 1, NULL));
        for (int piece = 0; piece < 64; piece++) {
            assert_ok(feed_repeated(splitter, "_", SIZE_MAX, NULL));
        }
        assert_ok(feed_repeated(splitter, "x c d\n", 1, NULL));
        assert_in_range(heap_in_use(), 0, before + skm_splitter_memory(&options));
        assert_int_equal(seen.keys, 2);
        assert_int_equal(seen.rejections, 2);
        skm_splitter_destroy(&splitter);
    }
}

static void keys_arrive_at_once_in_full_batches(void **state) {
    (void)state;
    for (uint32_t ngram = 1; ngram <= 3; ngram++) {
        tally seen = {0};
        skm_splitter_options options = {.keys = {.ngram = ngram, .lower = ngram == 2}, .max_key = SKM_MIB};
        skm_splitter *splitter = NULL;
        assert_ok(skm_splitter_new(&options, (skm_key_sink){count_keys, &seen}, &splitter, NULL));
        assert_ok(feed_repeated(splitter, "a b c d \n", 5000, NULL));
        assert_int_equal(seen.keys, 5000 * (5 - ngram));
        assert_in_range(seen.batches, 1, 1 + seen.keys / (SKM_KEY_BATCH_KEYS * 9 / 10));
        skm_splitter_destroy(&splitter);
    }
}

static void a_long_key_fails_and_a_reset_forgets_the_text(void **state) {
    (void)state;
    tally seen = {0};
    skm_splitter_options options = {
        .keys = {.split = SKM_SPLIT_WORDS, .ngram = 2, .lower = true, .form = SKM_FORM_NFC}, .max_key = 8};
    skm_splitter *splitter = NULL;
    skm_error error;
    assert_ok(skm_splitter_new(&options, (skm_key_sink){count_keys, &seen}, &splitter, NULL));
    assert_int_equal(feed_repeated(splitter, "1234 1234 pending", 1, &error), SKM_ERROR_LIMIT);
    assert_string_equal(error.message, "a key is longer than 8 B, the limit that --max-key sets");
    skm_splitter_reset(splitter);
    assert_ok(feed_repeated(splitter, "1234 123", 1, NULL));
    assert_ok(skm_splitter_finish(splitter, NULL));
    assert_int_equal(seen.keys, 1);
    skm_splitter_destroy(&splitter);
}

static void options_out_of_range_are_refused(void **state) {
    (void)state;
    const skm_splitter_options wrong[] = {
        {.keys = {.ngram = 0}, .max_key = 1},
        {.keys = {.ngram = SKM_NGRAM_MAX + 1}, .max_key = 1},
        {.keys = {.split = SKM_SPLIT_LINE, .ngram = 2}, .max_key = 1},
        {.keys = {.ngram = 1}, .max_key = 0},
        {.keys = {.ngram = 1}, .max_key = SKM_MAX_KEY_LIMIT + 1},
    };
    for (size_t i = 0; i < SKM_LENGTH(wrong); i++) {
        skm_splitter *splitter = NULL;
        assert_int_equal(skm_splitter_new(&wrong[i], (skm_key_sink){0}, &splitter, NULL), SKM_ERROR_ARGUMENT);
    }
}

int main(void) {
    cli_spell_options_as_flags();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(tokens_lines_and_ngrams_match_the_naive_splitter),
        cmocka_unit_test(words_case_and_forms_match_libunistring),
        cmocka_unit_test(text_with_no_spaces_is_not_changed_by_its_length),
        cmocka_unit_test(endless_tokens_take_bounded_memory),
        cmocka_unit_test(keys_arrive_at_once_in_full_batches),
        cmocka_unit_test(a_long_key_fails_and_a_reset_forgets_the_text),
        cmocka_unit_test(options_out_of_range_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
