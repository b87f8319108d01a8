/* Text gathers in a window, and is rewritten up to the window's last separator. A token that fills the
 * window is cut at a place that depends only on that token, since the window then begins where it does. */
#include "core/text/unicode/rewriter.h"

#include <stdlib.h>

#include "core/text/ascii.h"
#include "core/text/unicode/char_tokens.h"
#include "core/text/unicode/fold.h"
#include "core/text/unicode/simple_words.h"

enum {
    WINDOW = 16 * 1024,
    /* How far the full rules go on once they are needed, so that text which needs them throughout does not
     * try the quick way at every word. */
    RULES_BYTES = 48,
    MOST_GROWTH = 11 /* of UTF-8 under NFKC, by UAX #15 */
};

struct skm_rewriter {
    skm_characters characters;
    bool splits_words;
    bool splits_chars;
    skm_writer to;
    skm_buffer folded;
    skm_spelling *spellings;
    bool inside_token; /* the last text passed on did not end in a separator */
    skm_word_segmenter words;
    size_t held;
    uint8_t window[];
};

static bool folds(bool lower, skm_normal_form form) {
    return lower || form != SKM_FORM_NONE;
}

bool skm_rewriter_is_needed(const skm_key_options *options) {
    return folds(options->lower, options->form) || options->split == SKM_SPLIT_WORDS ||
           options->split == SKM_SPLIT_CHAR;
}

uint64_t skm_rewriter_memory(const skm_key_options *options, uint64_t max_key) {
    uint64_t folded = WINDOW * (options->form == SKM_FORM_NFKC ? MOST_GROWTH : SKM_UTF8_MAX);
    /* libunistring makes up to three copies on the way. A segment and its bridge may both be undecided. */
    uint64_t words = options->split == SKM_SPLIT_WORDS
                         ? 2 * (folded + max_key) + SKM_SPELLED_CODES * sizeof(skm_spelling)
                         : 0;
    return sizeof(skm_rewriter) + WINDOW + SKM_REMEMBERED_CODES * sizeof(skm_character) + 4 * folded + words;
}

skm_status skm_rewriter_new(const skm_key_options *options, uint64_t max_key, bool remember, skm_writer to,
                            skm_rewriter **out, skm_error *error) {
    skm_rewriter *rewriter = malloc(sizeof *rewriter + WINDOW + SKM_SCAN_SLACK);
    skm_character *table = remember ? calloc(SKM_REMEMBERED_CODES, sizeof *table) : NULL;
    skm_spelling *spellings = remember ? calloc(SKM_SPELLED_CODES, sizeof *spellings) : NULL;
    if (rewriter == NULL || (remember && (table == NULL || spellings == NULL))) {
        free(spellings);
        free(rewriter);
        free(table);
        return skm_fail_memory(error);
    }
    *rewriter = (skm_rewriter){
        .characters = {.lower = options->lower,
                       .form = options->form,
                       .scanner = skm_scanner_chosen(),
                       .table = table},
        .splits_words = options->split == SKM_SPLIT_WORDS,
        .splits_chars = options->split == SKM_SPLIT_CHAR,
        .to = to,
        .spellings = spellings,
        .words = {.max_key = max_key},
    };
    *out = rewriter;
    return SKM_OK;
}

void skm_rewriter_destroy(skm_rewriter **rewriter) {
    if (*rewriter != NULL) {
        free((*rewriter)->characters.table);
        free((*rewriter)->spellings);
        skm_buffer_release(&(*rewriter)->folded);
        skm_buffer_release(&(*rewriter)->words.out);
        free(*rewriter);
        *rewriter = NULL;
    }
}

static skm_status rewrite_by_rules(skm_rewriter *rewriter, skm_bytes text, skm_error *error) {
    const skm_characters *characters = &rewriter->characters;
    rewriter->inside_token = !skm_is_separator(text.data[text.size - 1]);
    if (folds(characters->lower, characters->form)) {
        rewriter->folded.size = 0;
        SKM_TRY(skm_fold(characters, text.data, text.size, &rewriter->folded, error));
        text = (skm_bytes){rewriter->folded.data, rewriter->folded.size};
    }
    if (rewriter->splits_chars) {
        return skm_write_char_tokens(text, rewriter->to, error);
    }
    return rewriter->splits_words ? skm_word_segmenter_split(&rewriter->words, characters, text.data,
                                                             text.size, rewriter->to, error)
                                  : skm_write(rewriter->to, text.data, text.size, error);
}

/* Takes the quick way wherever it can. */
static skm_status rewrite_words(skm_rewriter *rewriter, const uint8_t *text, size_t size, skm_error *error) {
    const skm_characters *characters = &rewriter->characters;
    for (size_t at = 0; at < size;) {
        if (!rewriter->inside_token) {
            skm_bytes simple;
            size_t taken = 0;
            SKM_TRY(skm_simplify_words(characters, rewriter->spellings, (skm_bytes){text + at, size - at},
                                       &rewriter->folded, &simple, &taken, error));
            SKM_TRY(skm_word_segmenter_split_simple(&rewriter->words, characters->scanner, simple.data,
                                                    simple.size, rewriter->to, error));
            at += taken;
        }
        size_t end = skm_min(at + RULES_BYTES, size);
        end = skm_min(end + skm_before_separator(text + end, size - end) + 1, size);
        SKM_TRY(at < end ? rewrite_by_rules(rewriter, (skm_bytes){text + at, end - at}, error) : SKM_OK);
        at = end;
    }
    return SKM_OK;
}

/* Passes on the first `size` bytes of the window, and drops them. */
static skm_status pass_on(skm_rewriter *rewriter, size_t size, skm_error *error) {
    SKM_TRY(rewriter->splits_words ? rewrite_words(rewriter, rewriter->window, size, error)
                                   : rewrite_by_rules(rewriter, (skm_bytes){rewriter->window, size}, error));
    rewriter->held -= size;
    memmove(rewriter->window, rewriter->window + size, rewriter->held);
    return SKM_OK;
}

static skm_status rewrite(void *context, const void *bytes, size_t size, skm_error *error) {
    skm_rewriter *rewriter = context;
    for (size_t at = 0; at < size;) {
        size_t before = rewriter->held;
        size_t taken = skm_min(size - at, WINDOW - before);
        memcpy(rewriter->window + before, (const uint8_t *)bytes + at, taken);
        rewriter->held += taken;
        at += taken;
        size_t whole = skm_through_last_separator(rewriter->window + before, taken);
        if (whole > 0) {
            SKM_TRY(pass_on(rewriter, before + whole, error));
        } else if (rewriter->held == WINDOW) {
            SKM_TRY(pass_on(rewriter, skm_fold_cut(&rewriter->characters, rewriter->window, WINDOW), error));
        }
    }
    return SKM_OK;
}

skm_writer skm_rewriter_writer(skm_rewriter *rewriter) {
    return (skm_writer){rewrite, rewriter};
}

void skm_rewriter_reset(skm_rewriter *rewriter) {
    rewriter->held = 0;
    rewriter->inside_token = false;
    skm_word_segmenter_reset(&rewriter->words);
}
