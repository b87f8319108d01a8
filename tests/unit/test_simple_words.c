/* The quick way to words must give the naive splitter's keys, for any character among any neighbours. */
#include "tests/unit/unit.h"

#include <unistr.h>

#include "core/base/cpu.h"
#include "core/base/random.h"
#include "tests/unit/splitting.h"

/* One or two of each role, and the ASCII that joins words. */
static const ucs4_t neighbours[] = {'a',    'Z',    '7',    '_',    '.',    ',',    ':',    '\'',
                                    ' ',    '\n',   0xe9,   0x416,  0x301,  0x30ab, 0x4e2d, 0x2019,
                                    0xff0c, 0xff1a, 0xff11, 0xff21, 0xff3f, 0x3002, 0x3000, 0x23a};

static void append_code(skm_buffer *text, ucs4_t code) {
    uint8_t bytes[4];
    assert_ok(skm_buffer_append(text, bytes, (size_t)u8_uctomb(bytes, code, sizeof bytes), NULL));
}

static void append_neighbours(skm_buffer *text, uint64_t count, uint64_t *seed) {
    for (; count > 0; count--) {
        append_code(text, neighbours[skm_random_below(seed, SKM_LENGTH(neighbours))]);
    }
}

/* A token that needs the full rules takes the next few with it, so spaces keep the tokens apart. */
static void end_token(skm_buffer *text) {
    static const char spaces[] = "                                                  ";
    assert_ok(skm_buffer_append(text, spaces, sizeof spaces - 1, NULL));
}

/* Releases the text. */
static void check(skm_buffer *text) {
    static const skm_key_options choices[] = {
        {.split = SKM_SPLIT_WORDS, .ngram = 1},
        {.split = SKM_SPLIT_WORDS, .ngram = 1, .lower = true},
        {.split = SKM_SPLIT_WORDS, .ngram = 1, .lower = true, .form = SKM_FORM_NFKC}};
    skm_bytes bytes = {text->data, text->size};
    for (size_t i = 0; i < SKM_LENGTH(choices); i++) {
        skm_splitter_options options = {.keys = choices[i], .max_key = SKM_MIB};
        skm_buffer expected = {0};
        split_naively(&options, bytes, &expected);
        for (skm_simd path = SKM_SIMD_PORTABLE; path < SKM_SIMD_COUNT; path++) {
            if (skm_simd_runs_here(path)) {
                skm_simd_force(path);
                skm_buffer got = {0};
                split_in_pieces(&options, bytes, (split_cuts){i, SIZE_MAX, 0}, &got);
                if (!transcripts_agree(&expected, &got)) {
                    fail_msg("choice %zu gives other keys on the %s path", i, skm_simd_name(path));
                }
                skm_buffer_release(&got);
            }
        }
        skm_buffer_release(&expected);
    }
    skm_buffer_release(text);
}

static void every_character_of_the_first_plane(void **state) {
    (void)state;
    uint64_t seed = 1;
    skm_buffer text = {0};
    for (ucs4_t code = 0x80; code < 0x10000; code = code == 0xd7ff ? 0xe000 : code + 1) {
        append_neighbours(&text, 1, &seed);
        append_code(&text, code);
        append_neighbours(&text, 1, &seed);
        end_token(&text);
    }
    check(&text);
}

static void short_tokens_of_every_role(void **state) {
    (void)state;
    uint64_t seed = 2;
    skm_buffer text = {0};
    for (int token = 0; token < 30000; token++) {
        append_neighbours(&text, 2 + skm_random_below(&seed, 5), &seed);
        end_token(&text);
    }
    check(&text);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_character_of_the_first_plane),
        cmocka_unit_test(short_tokens_of_every_role),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
