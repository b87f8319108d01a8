#include "core/text/documents/texts.h"

#include "core/text/ascii.h"
#include "core/text/documents/repeats.h"
#include "core/text/splitter.h"

#define MAX_KEY SKM_MIB
/* NFKC, lower case and the spaces of an n-gram cannot make a key too long out of this much. */
#define SAFE_BYTES (MAX_KEY / 32)

static const uint8_t byte_order_mark[] = {0xef, 0xbb, 0xbf};

/* Short texts share a feed, which keeps batches full. */
typedef struct feeder {
    skm_splitter *splitter;
    bool marks_ends; /* as splitter.h describes */
    size_t unfed;
} feeder;

static skm_status feed(feeder *self, skm_error *error) {
    size_t size = self->unfed;
    self->unfed = 0;
    return skm_splitter_feed(self->splitter, size, error);
}

static skm_status append(feeder *self, const void *bytes, size_t size, bool hide_line_feeds,
                         skm_error *error) {
    for (size_t done = 0; done < size;) {
        size_t capacity = 0;
        uint8_t *space = skm_splitter_space(self->splitter, &capacity) + self->unfed;
        size_t step = skm_min(size - done, capacity - self->unfed);
        memcpy(space, (const uint8_t *)bytes + done, step);
        if (hide_line_feeds) {
            skm_replace_byte(space, step, '\n', '\r');
        }
        self->unfed += step;
        done += step;
        SKM_TRY(self->unfed == capacity ? feed(self, error) : SKM_OK);
    }
    return SKM_OK;
}

/* Leaves out each byte-order mark that starts a line. */
static skm_status append_document(feeder *self, const uint8_t *text, size_t size, skm_error *error) {
    const uint8_t *end = text + size;
    for (const uint8_t *at = text; (at = memchr(at, byte_order_mark[0], (size_t)(end - at))) != NULL;) {
        if ((at == text || skm_is_line_end(at[-1])) && (size_t)(end - at) >= sizeof byte_order_mark &&
            memcmp(at, byte_order_mark, sizeof byte_order_mark) == 0) {
            SKM_TRY(append(self, text, (size_t)(at - text), self->marks_ends, error));
            text = at += sizeof byte_order_mark;
        } else {
            at++;
        }
    }
    SKM_TRY(append(self, text, (size_t)(end - text), self->marks_ends, error));
    return append(self, "\n", 1, false, error);
}

static bool is_blank(const uint8_t *line, size_t size) {
    for (; size > 0 && skm_is_separator(line[size - 1]); size--) {
    }
    return size == 0;
}

/* The size of the first document, with its last line end. */
static size_t document_size(const uint8_t *text, size_t size, skm_document_unit unit) {
    if (unit != SKM_DOCUMENTS_LINE && unit != SKM_DOCUMENTS_PARAGRAPH) {
        return size;
    }
    size_t at = 0;
    for (bool ended = false; !ended && at < size;) {
        size_t line = skm_before_line_end(text + at, size - at);
        ended = unit == SKM_DOCUMENTS_LINE || is_blank(text + at, line);
        at += line;
        at += size - at >= 2 && text[at] == '\r' && text[at + 1] == '\n' ? 2 : 1;
    }
    return skm_min(at, size);
}

static skm_status feed_texts(feeder *self, skm_texts texts, skm_error *error) {
    for (size_t i = 0; i < texts.count; i++) {
        const uint8_t *text = texts.items[i].bytes;
        for (size_t left = texts.items[i].length; left > 0;) {
            size_t size = document_size(text, left, texts.unit);
            SKM_TRY(append_document(self, text, size, error));
            text += size;
            left -= size;
        }
    }
    SKM_TRY(feed(self, error));
    return skm_splitter_finish(self->splitter, error);
}

static skm_status split(skm_texts texts, const skm_key_options *keys, skm_key_sink sink, skm_error *error) {
    feeder self = {.marks_ends = keys->document != SKM_DOCUMENTS_NONE};
    skm_splitter_options options = {.keys = *keys, .max_key = MAX_KEY};
    SKM_TRY(skm_splitter_new(&options, sink, &self.splitter, error));
    skm_status status = feed_texts(&self, texts, error);
    skm_splitter_destroy(&self.splitter);
    return status;
}

/* False only if every line is shorter than SAFE_BYTES. */
static bool may_have_long_line(skm_key text) {
    const size_t window = SAFE_BYTES / 2;
    for (size_t at = 0; at + window <= text.length; at += window) {
        if (skm_before_line_end((const uint8_t *)text.bytes + at, window) == window) {
            return true;
        }
    }
    return false;
}

static bool may_have_long_key(skm_texts texts, const skm_key_options *keys) {
    bool spans_lines = keys->across_lines || keys->split == SKM_SPLIT_DOCUMENT;
    for (size_t i = 0; i < texts.count; i++) {
        if (texts.items[i].length > SAFE_BYTES && (spans_lines || may_have_long_line(texts.items[i]))) {
            return true;
        }
    }
    return false;
}

static skm_status drop(void *context, const skm_key_batch *batch, skm_error *error) {
    (void)context, (void)batch, (void)error;
    return SKM_OK;
}

skm_status skm_check_unicode_tables(const skm_key_options *keys, skm_error *error) {
    if (keys->unicode_tables != skm_unicode_tables(keys)) {
        return skm_fail(error, SKM_ERROR_MISMATCH,
                        "the keys were made with other Unicode tables (%#x) than this build's (%#x)",
                        keys->unicode_tables, skm_unicode_tables(keys));
    }
    return SKM_OK;
}

skm_status skm_texts_split(skm_texts texts, const skm_key_options *keys, skm_key_sink sink,
                           skm_error *error) {
    SKM_TRY(skm_check_unicode_tables(keys, error));
    SKM_TRY(may_have_long_key(texts, keys) ? split(texts, keys, (skm_key_sink){drop, NULL}, error) : SKM_OK);
    skm_repeats repeats = {.to = sink};
    skm_status status = split(texts, keys, keys->per_document ? skm_repeats_sink(&repeats) : sink, error);
    skm_repeats_release(&repeats);
    return status;
}
