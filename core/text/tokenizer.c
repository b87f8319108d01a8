/* Every key is a slice of one buffer, which holds the text of the keys still open and then the newest piece.
 * Tokens and lines are read straight into it. For n-grams a piece is squeezed into it, with one separator
 * after each token, so that n tokens in a row are already their key.
 *
 * `marks` holds offsets into that buffer. Between pieces it holds where each open key begins. An open key
 * that is already too long gives up its text and is marked LOST, which bounds the buffer. It is reported
 * only if it is completed, so the reports do not depend on where the pieces end. */
#include "core/text/tokenizer.h"

#include <stdlib.h>

#include "core/base/buffer.h"
#include "core/text/key_options.h"
#include "core/text/phrases/finder.h"
#include "core/text/scan/marks.h"
#include "core/text/scan/scan.h"

enum {
    LOST = 0,
    TEXT_BEGIN = 64,  /* no real key begins before this */
    SLICE = 8 * 1024, /* scanned at once, so that its marks stay in the first-level cache */
    ROOM = SKM_PIECE_BYTES + SKM_SCAN_SLACK + SKM_KEY_PADDING
};

struct skm_tokenizer {
    skm_tokenizer_options options;
    const skm_scanner *scanner;
    const skm_key_maker *key_maker;
    skm_phrase_finder *finder;
    skm_buffer text;
    size_t gathered; /* bytes that the writer has put in the space */
    bool part_ended; /* and so only `tokens_due` more tokens of this line are wanted */
    size_t tokens_due;
    bool check_lengths; /* some key of this piece may be too long */
    bool counts_lines;
    size_t searched; /* the documents that end before this offset have been marked */
    size_t mark_count;
    size_t key_count;
    skm_key keys[SKM_KEY_BATCH_KEYS];
    uint32_t document_ends[SKM_KEY_BATCH_KEYS + SKM_SCAN_SLACK];
    uint32_t marks[SKM_NGRAM_MAX + SLICE + SKM_SCAN_SLACK];
    uint8_t piece[SKM_PIECE_BYTES + SKM_SCAN_SLACK]; /* for n-grams and phrases */
};

static bool makes_ngrams(const skm_tokenizer *tokenizer) {
    return tokenizer->options.ngram > 1;
}

uint64_t skm_tokenizer_memory(uint64_t max_key) {
    return sizeof(skm_tokenizer) + TEXT_BEGIN + max_key + ROOM;
}

skm_status skm_tokenizer_new(const skm_tokenizer_options *options, skm_tokenizer **out, skm_error *error) {
    skm_tokenizer *tokenizer = calloc(1, sizeof *tokenizer);
    if (tokenizer == NULL) {
        return skm_fail_memory(error);
    }
    tokenizer->options = *options;
    tokenizer->scanner = skm_scanner_chosen();
    tokenizer->key_maker = skm_key_maker_chosen();
    /* Room that is never touched costs nothing, and under the usual limits the buffer then never moves. */
    size_t open_keys = skm_min(options->max_key, SKM_MIB);
    skm_status status = skm_buffer_reserve(&tokenizer->text, TEXT_BEGIN + open_keys + ROOM, error);
    if (status == SKM_OK && options->phrases != NULL) {
        status = skm_phrase_finder_new(options->phrases, options->sink, &tokenizer->finder, error);
    }
    if (status != SKM_OK) {
        skm_tokenizer_destroy(&tokenizer);
        return status;
    }
    skm_tokenizer_reset(tokenizer);
    *out = tokenizer;
    return SKM_OK;
}

void skm_tokenizer_destroy(skm_tokenizer **tokenizer) {
    if (*tokenizer != NULL) {
        skm_buffer_release(&(*tokenizer)->text);
        skm_phrase_finder_destroy(&(*tokenizer)->finder);
        free(*tokenizer);
        *tokenizer = NULL;
    }
}

void skm_tokenizer_reset(skm_tokenizer *tokenizer) {
    if (tokenizer->finder != NULL) {
        skm_phrase_finder_reset(tokenizer->finder);
    }
    tokenizer->text.size = TEXT_BEGIN;
    tokenizer->gathered = 0;
    tokenizer->part_ended = false;
    tokenizer->counts_lines = false;
    tokenizer->key_count = 0;
    tokenizer->marks[0] = TEXT_BEGIN;
    tokenizer->mark_count = makes_ngrams(tokenizer) ? 1 : 0;
}

_Static_assert((size_t)SKM_PIECE_BYTES <= SKM_SCAN_DOCUMENTS_BYTES, "a batch's keys all end in one piece");

static const uint8_t *end_of(skm_key key) {
    return (const uint8_t *)key.bytes + key.length;
}

static skm_status give_ended(skm_key_sink sink, const skm_key *keys, size_t count, const uint32_t *ends,
                             size_t end_count, skm_error *error) {
    skm_key_batch_documents documents = {.ends = ends, .end_count = end_count};
    skm_key_batch batch = {.keys = keys, .count = count, .documents = &documents};
    return count + end_count != 0 ? sink.take(sink.context, &batch, error) : SKM_OK;
}

static skm_status give_with_documents(skm_tokenizer *tokenizer, skm_key_batch batch, skm_error *error) {
    const uint8_t *text = tokenizer->text.data;
    size_t ended = tokenizer->scanner->document_starts(text + tokenizer->searched, batch.keys, batch.count,
                                                       tokenizer->document_ends);
    tokenizer->searched = (size_t)(end_of(batch.keys[batch.count - 1]) - text);
    return give_ended(tokenizer->options.sink, batch.keys, batch.count, tokenizer->document_ends, ended,
                      error);
}

/* Tells of a document that ends after the last key. */
static skm_status give_last_end(skm_tokenizer *tokenizer, skm_error *error) {
    bool ends = memchr(tokenizer->text.data + tokenizer->searched, '\n',
                       tokenizer->text.size - tokenizer->searched) != NULL;
    return give_ended(tokenizer->options.sink, tokenizer->keys, 0, &(uint32_t){0}, ends, error);
}

/* Gives the keys, and a document's end for each LF from `searched` up to `end`, where the last key ends or
 * later. */
static skm_status give_with_lines(skm_tokenizer *tokenizer, const skm_key *keys, size_t count,
                                  const uint8_t *end, skm_error *error) {
    const skm_key_sink sink = tokenizer->options.sink;
    const uint8_t *start = tokenizer->text.data + tokenizer->searched;
    uint32_t *after_gaps = tokenizer->document_ends;
    size_t gaps = count != 0 ? tokenizer->scanner->document_starts(start, keys, count, after_gaps) : 0;
    after_gaps[gaps++] = (uint32_t)count;
    tokenizer->searched = (size_t)(end - tokenizer->text.data);
    uint32_t ends[SKM_KEY_BATCH_KEYS];
    size_t ended = 0;
    uint32_t given = 0;
    for (size_t i = 0; i < gaps; i++) {
        const uint32_t key = after_gaps[i];
        const uint8_t *gap_end = key != count ? keys[key].bytes : end;
        for (const uint8_t *at = key != 0 ? end_of(keys[key - 1]) : start; at < gap_end; at++) {
            ends[ended] = key - given;
            ended += *at == '\n';
            if (ended == SKM_KEY_BATCH_KEYS) {
                SKM_TRY(give_ended(sink, keys + given, key - given, ends, ended, error));
                given = key;
                ended = 0;
            }
        }
    }
    return give_ended(sink, keys + given, count - given, ends, ended, error);
}

static skm_status give(skm_tokenizer *tokenizer, size_t first, size_t end, skm_error *error) {
    skm_key_batch batch = {.keys = tokenizer->keys + first, .count = end - first};
    if (tokenizer->counts_lines && batch.count != 0) {
        return give_with_lines(tokenizer, batch.keys, batch.count, end_of(batch.keys[batch.count - 1]),
                               error);
    }
    if (tokenizer->options.marks_documents && batch.count != 0) {
        return give_with_documents(tokenizer, batch, error);
    }
    return batch.count == 0 ? SKM_OK
                            : tokenizer->options.sink.take(tokenizer->options.sink.context, &batch, error);
}

static skm_status send_keys(skm_tokenizer *tokenizer, skm_error *error) {
    size_t count = tokenizer->key_count;
    size_t first = 0;
    tokenizer->key_count = 0;
    for (size_t i = 0; tokenizer->check_lengths && i < count; i++) {
        skm_key key = tokenizer->keys[i];
        if (key.length > tokenizer->options.max_key || key.bytes == tokenizer->text.data + LOST) {
            SKM_TRY(give(tokenizer, first, i, error));
            SKM_TRY(tokenizer->options.too_long(tokenizer->options.context, error));
            first = i + 1;
        }
    }
    return give(tokenizer, first, count, error);
}

static void keep_last_marks(skm_tokenizer *tokenizer, size_t count) {
    memmove(tokenizer->marks, tokenizer->marks + tokenizer->mark_count - count,
            count * sizeof *tokenizer->marks);
    tokenizer->mark_count = count;
}

/* Here the marks are edges: each pair is a key, and an odd one begins the open key. */
static skm_status cut_tokens(skm_tokenizer *tokenizer, size_t size, skm_error *error) {
    const uint8_t *text = tokenizer->text.data;
    skm_scan_edges *scan =
        tokenizer->options.lines ? tokenizer->scanner->line_edges : tokenizer->scanner->token_edges;
    uint32_t begin = (uint32_t)tokenizer->text.size;
    tokenizer->text.size += size;
    tokenizer->mark_count += scan(text, begin, (uint32_t)tokenizer->text.size, tokenizer->mark_count == 1,
                                  tokenizer->marks + tokenizer->mark_count);
    const uint32_t *edges = tokenizer->marks;
    for (size_t left = tokenizer->mark_count / 2; left > 0;) {
        size_t count = skm_min(left, SKM_KEY_BATCH_KEYS - tokenizer->key_count);
        tokenizer->key_maker->between_edges(text, edges, count, tokenizer->keys + tokenizer->key_count);
        edges += 2 * count;
        left -= count;
        tokenizer->key_count += count;
        if (tokenizer->key_count == SKM_KEY_BATCH_KEYS) {
            SKM_TRY(send_keys(tokenizer, error));
        }
    }
    keep_last_marks(tokenizer, tokenizer->mark_count % 2);
    return SKM_OK;
}

/* Each of `count` marks from `first` on follows a separator. A token lies between it and the mark before,
 * unless that separator is a line end that follows another. Adds the n-grams that the tokens complete, an
 * order at a time. `run` counts the tokens of the line so far. Lines are too short for a branch on
 * them to be predicted, so the choice is made with one bit for each mark. */
static skm_status select_ngrams(skm_tokenizer *tokenizer, size_t first, size_t count, size_t *run,
                                skm_error *error) {
    const uint8_t *text = tokenizer->text.data;
    const uint32_t *marks = tokenizer->marks + first;
    const size_t highest = tokenizer->options.ngram;
    size_t n = tokenizer->options.ngram_from != 0 ? tokenizer->options.ngram_from : highest;
    skm_mark_bits bits = tokenizer->key_maker->describe(text, marks, count);
    uint64_t on_one_line = bits.tokens;
    for (size_t back = 1; back < n; back++) {
        on_one_line &= ~(bits.line_ends << back);
    }
    for (; n <= highest; on_one_line &= ~(bits.line_ends << n++)) {
        uint64_t chosen = on_one_line & UINT64_MAX << (n - 1 - skm_min(*run, n - 1));
        tokenizer->key_count +=
            tokenizer->key_maker->ngrams(text, marks, chosen, n, tokenizer->keys + tokenizer->key_count);
        if (tokenizer->key_count > SKM_KEY_BATCH_KEYS - SKM_MARK_GROUP) {
            SKM_TRY(send_keys(tokenizer, error));
        }
    }
    *run =
        bits.line_ends == 0 ? *run + count : count + (size_t)__builtin_clzll(bits.line_ends) - SKM_MARK_GROUP;
    return SKM_OK;
}

/* The same a token at a time, from mark `first` to the last, for a range of orders whose keys must end in
 * order or begin in the part. `due` is as `tokens_due` was before those marks. */
static skm_status select_by_token(skm_tokenizer *tokenizer, size_t first, size_t due, size_t *run,
                                  skm_error *error) {
    const uint8_t *text = tokenizer->text.data;
    const size_t highest = tokenizer->options.ngram;
    size_t lowest = tokenizer->options.ngram_from;
    size_t tokens = *run;
    for (const uint32_t *after = tokenizer->marks + first; after < tokenizer->marks + tokenizer->mark_count;
         after++) {
        uint32_t end = *after - 1;
        if (tokenizer->part_ended) {
            /* A shorter key would begin in the next part. */
            lowest = skm_max(lowest, highest + 1 - due--);
        }
        tokens = after[-1] < end ? tokens + 1 : 0;
        skm_key *key = tokenizer->keys + tokenizer->key_count;
        for (size_t n = lowest; n <= skm_min(tokens, highest); n++) {
            *key++ = (skm_key){text + *(after - n), end - *(after - n)};
        }
        tokenizer->key_count = (size_t)(key - tokenizer->keys);
        tokens = text[end] == ' ' ? tokens : 0;
        if (tokenizer->key_count > SKM_KEY_BATCH_KEYS - SKM_NGRAM_MAX) {
            SKM_TRY(send_keys(tokenizer, error));
        }
    }
    *run = tokens;
    return SKM_OK;
}

/* Drops the marks from `first` on that would only make the next part's n-grams. */
static void stop_when_part_is_complete(skm_tokenizer *tokenizer, size_t first) {
    size_t end = first;
    for (; end < tokenizer->mark_count && tokenizer->tokens_due > 0; end++) {
        bool line_ends = tokenizer->text.data[tokenizer->marks[end] - 1] != ' ';
        tokenizer->tokens_due = line_ends ? 0 : tokenizer->tokens_due - 1;
    }
    tokenizer->mark_count = end;
}

/* Here the marks are where the line's last tokens begin, and where the next one does or will. */
static skm_status cut_ngrams(skm_tokenizer *tokenizer, const uint8_t *slice, size_t size, skm_error *error) {
    uint8_t *text = tokenizer->text.data;
    uint32_t begin = (uint32_t)tokenizer->text.size;
    size_t next = tokenizer->mark_count;
    size_t run = next - 1;
    tokenizer->text.size +=
        tokenizer->scanner->squeeze(slice, size, tokenizer->marks[run] != begin, text + begin);
    tokenizer->mark_count += tokenizer->scanner->token_starts(text, begin, (uint32_t)tokenizer->text.size,
                                                              tokenizer->marks + next);
    size_t due = tokenizer->tokens_due;
    if (tokenizer->part_ended) {
        stop_when_part_is_complete(tokenizer, next);
    }
    if (tokenizer->options.ngram_from != 0 && (tokenizer->part_ended || tokenizer->options.marks_documents)) {
        SKM_TRY(select_by_token(tokenizer, next, due, &run, error));
        next = tokenizer->mark_count;
    }
    for (; next < tokenizer->mark_count; next += SKM_MARK_GROUP) {
        SKM_TRY(select_ngrams(tokenizer, next, skm_min(SKM_MARK_GROUP, tokenizer->mark_count - next), &run,
                              error));
    }
    keep_last_marks(tokenizer, skm_min(run + 1, tokenizer->options.ngram));
    return SKM_OK;
}

/* Moves the text of the open keys to the front of the buffer, and makes room for a piece after it. */
static skm_status keep_open_keys(skm_tokenizer *tokenizer, skm_error *error) {
    size_t size = tokenizer->text.size;
    size_t first = 0;
    for (; first < tokenizer->mark_count; first++) {
        if (tokenizer->marks[first] != LOST && size - tokenizer->marks[first] <= tokenizer->options.max_key) {
            break;
        }
        tokenizer->marks[first] = LOST;
    }
    size_t from = first < tokenizer->mark_count ? tokenizer->marks[first] : size;
    if (from > TEXT_BEGIN) {
        memmove(tokenizer->text.data + TEXT_BEGIN, tokenizer->text.data + from, size - from);
        for (size_t i = first; i < tokenizer->mark_count; i++) {
            tokenizer->marks[i] -= (uint32_t)(from - TEXT_BEGIN);
        }
        tokenizer->text.size -= from - TEXT_BEGIN;
    }
    return skm_buffer_reserve(&tokenizer->text, ROOM, error);
}

static bool takes_text(const skm_tokenizer *tokenizer) {
    return !tokenizer->part_ended || tokenizer->tokens_due > 0;
}

uint8_t *skm_tokenizer_space(skm_tokenizer *tokenizer) {
    return makes_ngrams(tokenizer) || tokenizer->finder != NULL ? tokenizer->piece
                                                                : tokenizer->text.data + tokenizer->text.size;
}

skm_status skm_tokenizer_feed(skm_tokenizer *tokenizer, size_t size, skm_error *error) {
    if (tokenizer->finder != NULL) {
        return skm_phrase_finder_feed(tokenizer->finder, tokenizer->piece, size, error);
    }
    tokenizer->check_lengths = tokenizer->text.size - TEXT_BEGIN + size > tokenizer->options.max_key ||
                               (tokenizer->mark_count > 0 && tokenizer->marks[0] == LOST);
    tokenizer->searched = tokenizer->text.size;
    for (size_t at = 0; at < size && takes_text(tokenizer); at += SLICE) {
        size_t slice = skm_min(SLICE, size - at);
        SKM_TRY(makes_ngrams(tokenizer) ? cut_ngrams(tokenizer, tokenizer->piece + at, slice, error)
                                        : cut_tokens(tokenizer, slice, error));
    }
    SKM_TRY(send_keys(tokenizer, error));
    SKM_TRY(tokenizer->options.marks_documents ? give_last_end(tokenizer, error) : SKM_OK);
    if (tokenizer->counts_lines) {
        SKM_TRY(give_with_lines(tokenizer, tokenizer->keys, 0, tokenizer->text.data + tokenizer->text.size,
                                error));
    }
    return keep_open_keys(tokenizer, error);
}

skm_status skm_tokenizer_flush(skm_tokenizer *tokenizer, skm_error *error) {
    size_t size = tokenizer->gathered;
    tokenizer->gathered = 0;
    return skm_tokenizer_feed(tokenizer, size, error);
}

static skm_status gather(void *context, const void *bytes, size_t size, skm_error *error) {
    skm_tokenizer *tokenizer = context;
    for (size_t at = 0; at < size;) {
        size_t taken = skm_min(size - at, SKM_PIECE_BYTES - tokenizer->gathered);
        memcpy(skm_tokenizer_space(tokenizer) + tokenizer->gathered, (const uint8_t *)bytes + at, taken);
        tokenizer->gathered += taken;
        at += taken;
        if (tokenizer->gathered == SKM_PIECE_BYTES) {
            SKM_TRY(skm_tokenizer_flush(tokenizer, error));
        }
    }
    return SKM_OK;
}

skm_writer skm_tokenizer_writer(skm_tokenizer *tokenizer) {
    return (skm_writer){gather, tokenizer};
}

bool skm_tokenizer_count_lines(skm_tokenizer *tokenizer) {
    const skm_tokenizer_options *options = &tokenizer->options;
    /* The keys must lie in the text, and end in order. */
    return tokenizer->counts_lines =
               options->phrases == NULL && options->ngram_from == 0 && !options->marks_documents;
}

void skm_tokenizer_end_part(skm_tokenizer *tokenizer) {
    if (tokenizer->finder != NULL) {
        skm_phrase_finder_end_part(tokenizer->finder);
    }
    tokenizer->part_ended = true;
    tokenizer->tokens_due = tokenizer->mark_count > 1 ? tokenizer->options.ngram - 1 : 0;
}

bool skm_tokenizer_wants_more(const skm_tokenizer *tokenizer) {
    return tokenizer->finder != NULL ? skm_phrase_finder_wants_more(tokenizer->finder)
                                     : tokenizer->part_ended && tokenizer->tokens_due > 0;
}
