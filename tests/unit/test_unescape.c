/* Every path through a JSON string's plain bytes and short escapes, against a loop over single bytes. */
#include "tests/unit/unit.h"

#include <stdlib.h>

#include "core/base/cpu.h"
#include "core/base/random.h"
#include "core/text/unescape.h"

enum { LONGEST = 300, STRINGS = 60000 };

/* Returns the bytes taken, which are at most `size`. */
static size_t unescape_bytes(const uint8_t *text, size_t size, uint8_t *to, size_t *written) {
    static const char letters[] = "\"\\/bfnrt";
    static const char meanings[] = "\"\\/\b\f\n\r\t";
    size_t at = 0;
    for (*written = 0; at < size && text[at] >= ' ' && text[at] != '"'; at++) {
        const char *letter = at + 1 < size ? memchr(letters, text[at + 1], sizeof letters - 1) : NULL;
        if (text[at] == '\\' && letter == NULL) {
            break;
        }
        to[(*written)++] = text[at] == '\\' ? (uint8_t)meanings[letter - letters] : text[at];
        at += text[at] == '\\';
    }
    return at;
}

static void draw_string(uint64_t *random, uint8_t *text, size_t size) {
    static const uint8_t escaped[] = "\\\\\\nnrt\"/";
    static const uint8_t plain[] = "nt u!#\x7f\x80\xdc\xa2";
    uint64_t escapes_in_16 = skm_random_below(random, 16);
    for (size_t at = 0; at < size; at++) {
        if (skm_random_below(random, 16) < escapes_in_16 && at + 1 < size) {
            text[at++] = '\\';
            text[at] = escaped[skm_random_below(random, 9)];
        } else {
            text[at] = plain[skm_random_below(random, 10)];
        }
    }
    text[skm_random_below(random, size)] = (uint8_t)skm_random_next(random);
}

static void check_string(uint64_t *random) {
    size_t size = 1 + skm_random_below(random, LONGEST);
    uint8_t *text = malloc(size);
    uint8_t *got = malloc(size);
    require(text != NULL && got != NULL);
    draw_string(random, text, size);
    uint8_t *got_end = got;
    size_t taken = (size_t)(skm_unescape_simple(text, text + size, &got_end) - text);

    uint8_t expected[LONGEST];
    size_t written = 0;
    require(taken <= size);
    require(size - taken <= SKM_UNESCAPE_TAIL || taken == unescape_bytes(text, size, expected, &written));
    require(taken == unescape_bytes(text, taken, expected, &written));
    require(got + written == got_end && memcmp(got, expected, written) == 0);
    free(text);
    free(got);
}

static void each_path_stops_where_it_must_with_the_right_bytes(void **state) {
    (void)state;
    for (skm_simd path = 0; path < SKM_SIMD_COUNT; path++) {
        if (skm_simd_runs_here(path)) {
            skm_simd_force(path);
            uint64_t random = 1;
            for (int i = 0; i < STRINGS; i++) {
                check_string(&random);
            }
        }
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(each_path_stops_where_it_must_with_the_right_bytes)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
