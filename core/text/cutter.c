/* Every key is a slice of one buffer, which holds the text of the keys still open and then the newest piece.
 * Tokens and lines are read straight into it. For n-grams a piece is squeezed into it, with one separator
 * after each token, so that n tokens in a row are already their key.
 *
 * `marks` holds offsets into that buffer. Between pieces it holds where each open key begins. An open key
 * that is already too long gives up its text and is marked LOST, which bounds the buffer. It is reported
 * only if it is completed, so the reports do not depend on where the pieces end. */
#include "core/text/cutter.h"

#include <stdlib.h>

#include "core/buffer.h"
#include "core/text/key_options.h"
#include "core/text/scan/scan.h"

enum {
    LOST = 0,
    TEXT_BEGIN = 64,  /* no real key begins before this */
    SLICE = 8 * 1024, /* scanned at once, so that its marks stay in the first-level cache */
    GROUP = 64,       /* the marks whose bits fit in a word */
    ROOM = SKM_PIECE_BYTES + SKM_SCAN_SLACK + SKM_KEY_PADDING
};

struct skm_cutter {
    skm_cutter_options options;
    const skm_scanner *scanner;
    skm_buffer text;
    size_t gathered; /* bytes that the writer has put in the space */
    bool part_ended; /* and so only `tokens_due` more tokens of this line are wanted */
    size_t tokens_due;
    bool check_lengths; /* some key of this piece may be too long */
    size_t mark_count;
    size_t key_count;
    skm_key keys[SKM_BATCH_KEYS];
    uint32_t marks[SKM_NGRAM_MAX + SLICE + SKM_SCAN_SLACK];
    uint8_t piece[SKM_PIECE_BYTES + SKM_SCAN_SLACK]; /* for n-grams only */
};

static bool makes_ngrams(const skm_cutter *cutter) {
    return cutter->options.ngram > 1;
}

uint64_t skm_cutter_memory(uint64_t max_key) {
    return sizeof(skm_cutter) + TEXT_BEGIN + max_key + ROOM;
}

skm_status skm_cutter_new(const skm_cutter_options *options, skm_cutter **out, skm_error *error) {
    skm_cutter *cutter = calloc(1, sizeof *cutter);
    if (cutter == NULL) {
        return skm_fail_memory(error);
    }
    cutter->options = *options;
    cutter->scanner = skm_scanner_chosen();
    /* Room that is never touched costs nothing, and under the usual limits the buffer then never moves. */
    size_t open_keys = skm_min(options->max_key, SKM_MIB);
    skm_status status = skm_buffer_reserve(&cutter->text, TEXT_BEGIN + open_keys + ROOM, error);
    if (status != SKM_OK) {
        free(cutter);
        return status;
    }
    skm_cutter_reset(cutter);
    *out = cutter;
    return SKM_OK;
}

void skm_cutter_destroy(skm_cutter **cutter) {
    if (*cutter != NULL) {
        skm_buffer_release(&(*cutter)->text);
        free(*cutter);
        *cutter = NULL;
    }
}

void skm_cutter_reset(skm_cutter *cutter) {
    cutter->text.size = TEXT_BEGIN;
    cutter->gathered = 0;
    cutter->part_ended = false;
    cutter->key_count = 0;
    cutter->marks[0] = TEXT_BEGIN;
    cutter->mark_count = makes_ngrams(cutter) ? 1 : 0;
}

static skm_status give(skm_cutter *cutter, size_t first, size_t end, skm_error *error) {
    skm_batch batch = {.keys = cutter->keys + first, .count = end - first};
    return batch.count == 0 ? SKM_OK : cutter->options.sink.take(cutter->options.sink.context, &batch, error);
}

static skm_status send_keys(skm_cutter *cutter, skm_error *error) {
    size_t count = cutter->key_count;
    size_t first = 0;
    cutter->key_count = 0;
    for (size_t i = 0; cutter->check_lengths && i < count; i++) {
        skm_key key = cutter->keys[i];
        if (key.length > cutter->options.max_key || key.bytes == cutter->text.data + LOST) {
            SKM_TRY(give(cutter, first, i, error));
            SKM_TRY(cutter->options.too_long(cutter->options.context, error));
            first = i + 1;
        }
    }
    return give(cutter, first, count, error);
}

static void keep_last_marks(skm_cutter *cutter, size_t count) {
    memmove(cutter->marks, cutter->marks + cutter->mark_count - count, count * sizeof *cutter->marks);
    cutter->mark_count = count;
}

/* Here the marks are edges: each pair is a key, and an odd one begins the open key. */
static skm_status cut_tokens(skm_cutter *cutter, size_t size, skm_error *error) {
    const uint8_t *text = cutter->text.data;
    skm_scan_edges *scan = cutter->options.lines ? cutter->scanner->line_edges : cutter->scanner->token_edges;
    uint32_t begin = (uint32_t)cutter->text.size;
    cutter->text.size += size;
    cutter->mark_count += scan(text, begin, (uint32_t)cutter->text.size, cutter->mark_count == 1,
                               cutter->marks + cutter->mark_count);
    const uint32_t *edges = cutter->marks;
    for (size_t left = cutter->mark_count / 2; left > 0;) {
        size_t count = skm_min(left, SKM_BATCH_KEYS - cutter->key_count);
        skm_key *keys = cutter->keys + cutter->key_count;
        for (size_t i = 0; i < count; i++) {
            keys[i] = (skm_key){text + edges[2 * i], edges[2 * i + 1] - edges[2 * i]};
        }
        edges += 2 * count;
        left -= count;
        cutter->key_count += count;
        if (cutter->key_count == SKM_BATCH_KEYS) {
            SKM_TRY(send_keys(cutter, error));
        }
    }
    keep_last_marks(cutter, cutter->mark_count % 2);
    return SKM_OK;
}

/* Each of `count` marks from `first` on follows a separator. A token lies between it and the mark before,
 * unless that separator is a line end that follows another. Adds the n-gram that each token completes.
 * `run` counts the tokens of the line so far; returns its new value. Lines are too short for a branch on
 * them to be predicted, so the choice is made with one bit for each mark. */
static size_t select_ngrams(skm_cutter *cutter, size_t first, size_t count, size_t run) {
    const uint8_t *text = cutter->text.data;
    const uint32_t *marks = cutter->marks + first;
    const uint32_t *previous = marks - 1;
    size_t n = cutter->options.ngram;
    uint64_t line_ends = 0;
    uint64_t chosen = 0;
    for (size_t i = count; i-- > 0;) {
        line_ends += line_ends + (text[marks[i] - 1] < ' ');
        chosen += chosen + (previous[i] < marks[i] - 1);
    }
    chosen &= UINT64_MAX << (n - 1 - skm_min(run, n - 1));
    for (size_t back = 1; back < n; back++) {
        chosen &= ~(line_ends << back);
    }
    skm_key *key = cutter->keys + cutter->key_count;
    for (; chosen != 0; chosen &= chosen - 1) {
        const uint32_t *after = marks + __builtin_ctzll(chosen);
        uint32_t begin = *(after - n);
        *key++ = (skm_key){text + begin, *after - 1 - begin};
    }
    cutter->key_count = (size_t)(key - cutter->keys);
    return line_ends == 0 ? run + count : count + (size_t)__builtin_clzll(line_ends) - GROUP;
}

/* Drops the marks from `first` on that would only make the next part's n-grams. */
static void stop_when_part_is_complete(skm_cutter *cutter, size_t first) {
    size_t end = first;
    for (; end < cutter->mark_count && cutter->tokens_due > 0; end++) {
        bool line_ends = cutter->text.data[cutter->marks[end] - 1] != ' ';
        cutter->tokens_due = line_ends ? 0 : cutter->tokens_due - 1;
    }
    cutter->mark_count = end;
}

/* Here the marks are where the line's last tokens begin, and where the next one does or will. */
static skm_status cut_ngrams(skm_cutter *cutter, const uint8_t *slice, size_t size, skm_error *error) {
    uint8_t *text = cutter->text.data;
    uint32_t begin = (uint32_t)cutter->text.size;
    size_t next = cutter->mark_count;
    size_t run = next - 1;
    cutter->text.size += cutter->scanner->squeeze(slice, size, cutter->marks[run] != begin, text + begin);
    cutter->mark_count +=
        cutter->scanner->token_starts(text, begin, (uint32_t)cutter->text.size, cutter->marks + next);
    if (cutter->part_ended) {
        stop_when_part_is_complete(cutter, next);
    }
    for (; next < cutter->mark_count; next += GROUP) {
        run = select_ngrams(cutter, next, skm_min(GROUP, cutter->mark_count - next), run);
        if (cutter->key_count > SKM_BATCH_KEYS - GROUP) {
            SKM_TRY(send_keys(cutter, error));
        }
    }
    keep_last_marks(cutter, skm_min(run + 1, cutter->options.ngram));
    return SKM_OK;
}

/* Moves the text of the open keys to the front of the buffer, and makes room for a piece after it. */
static skm_status keep_open_keys(skm_cutter *cutter, skm_error *error) {
    size_t size = cutter->text.size;
    size_t first = 0;
    for (; first < cutter->mark_count; first++) {
        if (cutter->marks[first] != LOST && size - cutter->marks[first] <= cutter->options.max_key) {
            break;
        }
        cutter->marks[first] = LOST;
    }
    size_t from = first < cutter->mark_count ? cutter->marks[first] : size;
    if (from > TEXT_BEGIN) {
        memmove(cutter->text.data + TEXT_BEGIN, cutter->text.data + from, size - from);
        for (size_t i = first; i < cutter->mark_count; i++) {
            cutter->marks[i] -= (uint32_t)(from - TEXT_BEGIN);
        }
        cutter->text.size -= from - TEXT_BEGIN;
    }
    return skm_buffer_reserve(&cutter->text, ROOM, error);
}

static bool takes_text(const skm_cutter *cutter) {
    return !cutter->part_ended || cutter->tokens_due > 0;
}

uint8_t *skm_cutter_space(skm_cutter *cutter) {
    return makes_ngrams(cutter) ? cutter->piece : cutter->text.data + cutter->text.size;
}

skm_status skm_cutter_feed(skm_cutter *cutter, size_t size, skm_error *error) {
    cutter->check_lengths = cutter->text.size - TEXT_BEGIN + size > cutter->options.max_key ||
                            (cutter->mark_count > 0 && cutter->marks[0] == LOST);
    for (size_t at = 0; at < size && takes_text(cutter); at += SLICE) {
        size_t slice = skm_min(SLICE, size - at);
        SKM_TRY(makes_ngrams(cutter) ? cut_ngrams(cutter, cutter->piece + at, slice, error)
                                     : cut_tokens(cutter, slice, error));
    }
    SKM_TRY(send_keys(cutter, error));
    return keep_open_keys(cutter, error);
}

skm_status skm_cutter_flush(skm_cutter *cutter, skm_error *error) {
    size_t size = cutter->gathered;
    cutter->gathered = 0;
    return skm_cutter_feed(cutter, size, error);
}

static skm_status gather(void *context, const void *bytes, size_t size, skm_error *error) {
    skm_cutter *cutter = context;
    for (size_t at = 0; at < size;) {
        size_t taken = skm_min(size - at, SKM_PIECE_BYTES - cutter->gathered);
        memcpy(skm_cutter_space(cutter) + cutter->gathered, (const uint8_t *)bytes + at, taken);
        cutter->gathered += taken;
        at += taken;
        if (cutter->gathered == SKM_PIECE_BYTES) {
            SKM_TRY(skm_cutter_flush(cutter, error));
        }
    }
    return SKM_OK;
}

skm_writer skm_cutter_writer(skm_cutter *cutter) {
    return (skm_writer){gather, cutter};
}

void skm_cutter_end_part(skm_cutter *cutter) {
    cutter->part_ended = true;
    cutter->tokens_due = cutter->mark_count > 1 ? cutter->options.ngram - 1 : 0;
}

bool skm_cutter_wants_more(const skm_cutter *cutter) {
    return cutter->part_ended && cutter->tokens_due > 0;
}
