#include "tests/unit/splitting.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <unicase.h>
#include <unictype.h>
#include <uninorm.h>
#include <unistr.h>
#include <uniwbrk.h>

#include "core/base/random.h"

typedef SKM_ARRAY(skm_bytes) token_list;

static void insist(bool condition) {
    if (!condition) {
        abort();
    }
}

static void put(skm_buffer *out, const void *bytes, size_t size) {
    insist(skm_buffer_append(out, bytes, size, NULL) == SKM_OK);
}

static size_t span_until(const uint8_t *text, size_t size, const char *ends) {
    size_t at = 0;
    while (at < size && (text[at] == 0 || strchr(ends, text[at]) == NULL)) {
        at++;
    }
    return at;
}

/* u8_tolower will not look past an apostrophe for a final sigma, as Unicode does, so each is hidden from it
 * as a grave accent. */
static uint8_t *lower_case(const uint8_t *text, size_t *size, uninorm_t form) {
    size_t given = *size;
    uint8_t *hidden = malloc(given);
    insist(hidden != NULL);
    for (size_t at = 0; at < given; at++) {
        hidden[at] = text[at] == '\'' ? '`' : text[at];
    }
    uint8_t *lower = u8_tolower(hidden, given, NULL, form, NULL, size);
    uint8_t *accent = lower;
    for (size_t at = 0; at < given; at++) {
        if (hidden[at] == '`') {
            accent = rawmemchr(accent, '`');
            *accent++ = text[at];
        }
    }
    free(hidden);
    return lower;
}

static void fold_valid(const skm_key_options *options, const uint8_t *text, size_t size, skm_buffer *out) {
    const uninorm_t forms[] = {[SKM_FORM_NFC] = UNINORM_NFC, [SKM_FORM_NFKC] = UNINORM_NFKC};
    uninorm_t form = forms[options->form];
    uint8_t *normal = NULL;
    uint8_t *lower = NULL;
    if (form != NULL) {
        text = normal = u8_normalize(form, text, size, NULL, &size);
    }
    if (options->lower) {
        text = lower = lower_case(text, &size, form);
    }
    put(out, text, size);
    free(normal);
    free(lower);
}

static void fold(const skm_key_options *options, const uint8_t *text, size_t size, skm_buffer *out) {
    for (size_t at = 0; at < size;) {
        const uint8_t *invalid = u8_check(text + at, size - at);
        size_t end = invalid != NULL ? (size_t)(invalid - text) : size;
        if (end > at) {
            fold_valid(options, text + at, end - at, out);
        }
        put(out, text + end, end < size);
        at = end + 1;
    }
}

static void add_token(token_list *tokens, const uint8_t *text, size_t size) {
    insist(skm_array_reserve(tokens, 1, NULL) == SKM_OK);
    tokens->items[tokens->count++] = (skm_bytes){text, size};
}

static void add_words(token_list *tokens, const uint8_t *text, size_t size) {
    uint8_t *valid = malloc(size);
    char *breaks = malloc(size);
    insist(valid != NULL && breaks != NULL);
    memcpy(valid, text, size);
    for (const uint8_t *at = valid; (at = u8_check(at, size - (size_t)(at - valid))) != NULL;) {
        valid[at - valid] = 'x';
    }
    u8_wordbreaks(valid, size, breaks);
    bool is_word = false;
    for (size_t at = 0, begin = 0; at < size;) {
        ucs4_t code = 0;
        at += (size_t)u8_mbtouc(&code, valid + at, size - at);
        is_word |= uc_is_general_category(code, UC_LETTER) || uc_is_general_category(code, UC_NUMBER);
        if (at == size || breaks[at]) {
            if (is_word) {
                add_token(tokens, text + begin, at - begin);
            }
            begin = at;
            is_word = false;
        }
    }
    free(valid);
    free(breaks);
}

static void write_ngrams(const skm_splitter_options *options, const token_list *tokens, skm_buffer *out) {
    for (size_t first = 0; first + options->keys.ngram <= tokens->count; first++) {
        size_t begin = out->size;
        for (size_t i = first; i < first + options->keys.ngram; i++) {
            put(out, " ", i > first);
            put(out, tokens->items[i].data, tokens->items[i].size);
        }
        if (out->size - begin > options->max_key) {
            out->size = begin;
            put(out, SPLIT_REJECTED, 1);
        }
        put(out, "\n", 1);
    }
}

void split_naively(const skm_splitter_options *options, skm_bytes text, skm_buffer *transcript) {
    const char *separators = options->keys.split == SKM_SPLIT_LINE ? "" : " \t\v\f";
    skm_buffer line = {0};
    token_list tokens = {0};
    for (size_t at = 0; at < text.size;) {
        size_t length = span_until(text.data + at, text.size - at, "\r\n");
        line.size = 0;
        tokens.count = 0;
        fold(&options->keys, text.data + at, length, &line);
        for (size_t begin = 0; begin < line.size;) {
            size_t size = span_until(line.data + begin, line.size - begin, separators);
            if (size > 0) {
                (options->keys.split == SKM_SPLIT_WORDS ? add_words : add_token)(&tokens, line.data + begin,
                                                                                 size);
            }
            begin += size + 1;
        }
        write_ngrams(options, &tokens, transcript);
        at += length + 1;
    }
    skm_buffer_release(&line);
    free(tokens.items);
}

static skm_status record_keys(void *transcript, const skm_key_batch *batch, skm_error *error) {
    (void)error;
    insist(batch->count > 0 && batch->count <= SKM_KEY_BATCH_KEYS);
    for (size_t i = 0; i < batch->count; i++) {
        char weight[40] = "";
        if (batch->weights != NULL) {
            snprintf(weight, sizeof weight, "%" PRIu64 "|", batch->weights[i]);
        } else if (batch->real_weights != NULL) {
            snprintf(weight, sizeof weight, "%g|", batch->real_weights[i]);
        }
        put(transcript, weight, strlen(weight));
        /* Copying the padding too lets AddressSanitizer check that it is there. */
        put(transcript, batch->keys[i].bytes, batch->keys[i].length + SKM_KEY_PADDING);
        ((skm_buffer *)transcript)->size -= SKM_KEY_PADDING;
        put(transcript, "\n", 1);
    }
    return SKM_OK;
}

static skm_status record_rejection(void *transcript, uint64_t line, const skm_error *cause,
                                   skm_error *error) {
    (void)line;
    (void)cause;
    return skm_buffer_append(transcript, SPLIT_REJECTED "\n", 2, error);
}

static size_t feed_piece(skm_splitter *splitter, const uint8_t *text, size_t size, split_cuts *cuts) {
    size_t capacity = 0;
    uint8_t *space = skm_splitter_space(splitter, &capacity);
    size = skm_min(skm_min(size, capacity), 1 + skm_random_below(&cuts->seed, cuts->longest_piece));
    memcpy(space, text, size);
    insist(skm_splitter_feed(splitter, size, NULL) == SKM_OK);
    return size;
}

void split_in_pieces(const skm_splitter_options *options, skm_bytes text, split_cuts cuts,
                     skm_buffer *transcript) {
    skm_splitter_options recording = *options;
    if (recording.reject == NULL) {
        recording.reject = record_rejection;
        recording.reject_context = transcript;
    }
    skm_splitter *splitter = NULL;
    insist(skm_splitter_new(&recording, (skm_key_sink){record_keys, transcript}, &splitter, NULL) == SKM_OK);
    for (size_t at = 0; at < text.size;) {
        size_t end = cuts.longest_part == 0
                         ? text.size
                         : skm_min(text.size, at + 1 + skm_random_below(&cuts.seed, cuts.longest_part));
        while (end < text.size && !skm_splitter_divides_after(options, text.data[end - 1])) {
            end++;
        }
        while (at < end) {
            at += feed_piece(splitter, text.data + at, end - at, &cuts);
        }
        insist(cuts.longest_part == 0 || skm_splitter_end_part(splitter, NULL) == SKM_OK);
        while (end < text.size && skm_splitter_wants_more(splitter)) {
            end += feed_piece(splitter, text.data + end, text.size - end, &cuts);
        }
        insist(skm_splitter_finish(splitter, NULL) == SKM_OK);
    }
    skm_splitter_destroy(&splitter);
}

bool transcripts_agree(const skm_buffer *a, const skm_buffer *b) {
    return skm_bytes_compare(a->data, a->size, b->data, b->size) == 0;
}

bool keys_are_canonical(const skm_key_options *options, const skm_buffer *transcript) {
    skm_buffer out = {0};
    bool canonical = true;
    for (size_t at = 0; canonical && at < transcript->size;) {
        skm_key key = {transcript->data + at, span_until(transcript->data + at, transcript->size - at, "\n")};
        if (transcript->data[at] != SPLIT_REJECTED[0]) {
            insist(skm_key_canonical(options, key, &out, &canonical, NULL) == SKM_OK);
            canonical &= skm_bytes_compare(key.bytes, key.length, out.data, out.size) == 0;
        }
        at += key.length + 1;
    }
    skm_buffer_release(&out);
    return canonical;
}
