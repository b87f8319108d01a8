/* Any text, with any options, must give the same keys however it is cut, and the naive splitter's keys.
 * The first bytes of the input choose the options. */
#include "tests/fuzz/fuzz.h"

#include <stdlib.h>

#include "core/base/cpu.h"
#include "tests/unit/splitting.h"

enum {
    OPTION_BYTES = 3,
    LONGEST_TEXT = 1400 /* NFKC cannot make of this a token long enough to be folded in halves */
};

/* These have no naive splitter. A range of orders is left out, since its keys come in no fixed order. */
static bool later_options_ignore_pieces(skm_splitter_options options, uint8_t choice, skm_bytes text) {
    skm_key_options *keys = &options.keys;
    keys->split = choice & 1 ? keys->split : choice & 2 ? SKM_SPLIT_CHAR : SKM_SPLIT_DOCUMENT;
    keys->across_lines = choice & 4;
    keys->markers = choice & 8;
    skm_key_options_complete(keys);
    if (skm_key_options_check(keys, NULL) != SKM_OK) {
        return true;
    }
    skm_buffer whole = {0};
    skm_buffer cut = {0};
    split_in_pieces(&options, text, (split_cuts){.longest_piece = SIZE_MAX}, &whole);
    split_in_pieces(&options, text, (split_cuts){.seed = text.size, .longest_piece = 9}, &cut);
    bool same = transcripts_agree(&whole, &cut);
    skm_buffer_release(&whole);
    skm_buffer_release(&cut);
    return same;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (size < OPTION_BYTES) {
        return 0;
    }
    skm_split split = (skm_split)(data[0] % 3);
    skm_splitter_options options = {
        .keys = {.split = split,
                 .ngram = split == SKM_SPLIT_LINE ? 1 : 1 + data[1] % 4,
                 .lower = data[0] / 27 % 2,
                 .form = (skm_normal_form)(data[0] / 3 % 3)},
        .weights = (skm_weights)(data[0] / 9 % 3),
        .max_key = data[2] < 64 ? 1U + data[2] : 16 * SKM_KIB,
    };
    skm_simd path = (skm_simd)(data[1] / 4 % SKM_SIMD_COUNT);
    skm_simd_force(skm_simd_runs_here(path) ? path : SKM_SIMD_PORTABLE);
    skm_bytes text = {data + OPTION_BYTES, size - OPTION_BYTES};
    skm_buffer whole = {0};
    skm_buffer cut = {0};
    skm_buffer naive = {0};
    split_in_pieces(&options, text, (split_cuts){.longest_piece = SIZE_MAX}, &whole);
    split_in_pieces(&options, text, (split_cuts){size, 1 + data[1] / 4, 1 + size / 3}, &cut);
    bool right =
        transcripts_agree(&whole, &cut) && later_options_ignore_pieces(options, data[size - 1], text);
    if (options.weights == SKM_WEIGHTS_NONE && text.size <= LONGEST_TEXT) {
        split_naively(&options, text, &naive);
        right = right && transcripts_agree(&whole, &naive) && keys_are_canonical(&options.keys, &whole);
    }
    if (!right) {
        abort();
    }
    skm_buffer_release(&whole);
    skm_buffer_release(&cut);
    skm_buffer_release(&naive);
    return 0;
}
