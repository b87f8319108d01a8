#include "worker/input/formats/document_sink.h"

#include "core/text/ascii.h"

/* More than NFKC, lower case and the spaces of an n-gram can make of one byte. */
enum { MOST_GROWTH = 32 };

static skm_status feed(skm_document_sink *self, skm_error *error) {
    size_t size = self->unfed;
    self->unfed = 0;
    return size == 0 ? SKM_OK : skm_bom_filter_feed(&self->bom_filter, size, error);
}

skm_status skm_document_weigh(skm_document_sink *sink, skm_bytes weight, skm_error *cause) {
    SKM_TRY(skm_document_weigher_set(sink->weigher, weight, cause));
    skm_record(sink->bom_filter.recording, SKM_STEP_WEIGHT, weight.data, weight.size);
    return SKM_OK;
}

skm_status skm_document_identify(skm_document_sink *sink, skm_document_id id, skm_error *cause) {
    size_t size = id.text.size;
    if (size > sizeof sink->id_bytes) {
        return skm_fail(cause, SKM_ERROR_DATA, "the id is longer than %d bytes", SKM_DOCUMENT_ID_MAX);
    }
    /* Null and Infinity are no numbers in JSON. */
    bool is_number =
        id.is_number && size != 0 && id.text.data[size - 1] >= '0' && id.text.data[size - 1] <= '9';
    sink->id = (skm_document_id){{sink->id_bytes, size}, is_number};
    if (size != 0) {
        memcpy(sink->id_bytes, id.text.data, size);
    }
    return SKM_OK;
}

/* Short documents share a feed, which keeps batches full. One that could hold too long a key is fed alone,
 * so that the message can give its line, and so is one that has a weight. */
skm_status skm_document_begin(skm_document_sink *sink, uint64_t line, uint64_t size, skm_error *error) {
    sink->alone = size > sink->max_key / MOST_GROWTH || sink->weigher != NULL;
    SKM_TRY(sink->alone ? feed(sink, error) : SKM_OK);
    sink->rejects->feeding = skm_position_of_line(sink->rejects, line);
    return SKM_OK;
}

skm_status skm_document_expect(skm_document_sink *sink, uint64_t size, skm_error *error) {
    if (sink->alone || size <= sink->max_key / MOST_GROWTH) {
        return SKM_OK;
    }
    sink->alone = true;
    return feed(sink, error);
}

static inline skm_status append(skm_document_sink *self, const void *bytes, size_t size, bool hide_line_feeds,
                                skm_error *error) {
    for (size_t done = 0; done < size;) {
        size_t capacity = 0;
        uint8_t *space = skm_bom_filter_space(&self->bom_filter, &capacity);
        size_t step = skm_min(size - done, capacity - self->unfed);
        memcpy(space + self->unfed, (const uint8_t *)bytes + done, step);
        if (hide_line_feeds) {
            skm_replace_byte(space + self->unfed, step, '\n', '\r');
        }
        self->unfed += step;
        done += step;
        if (self->unfed == capacity) {
            SKM_TRY(feed(self, error));
            SKM_TRY(skm_keep_alive(self->rejects->keepalive, error));
        }
    }
    return SKM_OK;
}

skm_status skm_document_write(void *sink, const void *bytes, size_t size, skm_error *error) {
    skm_document_sink *self = sink;
    self->text_bytes += self->value_ended + size;
    self->value_ended = false;
    return append(self, bytes, size, self->marks_ends, error);
}

skm_status skm_document_end_value(skm_document_sink *sink, skm_error *error) {
    sink->text_bytes += sink->value_ended;
    sink->value_ended = true;
    return append(sink, "\n", 1, sink->marks_ends, error);
}

static skm_status feed_through(skm_document_sink *self, skm_error *error) {
    SKM_TRY(feed(self, error));
    return self->weigher != NULL ? skm_document_weigher_flush(self->weigher, error) : SKM_OK;
}

skm_status skm_document_end_gap(skm_document_sink *sink, skm_error *error) {
    return sink->marks_ends ? append(sink, "\n", 1, false, error) : SKM_OK;
}

skm_status skm_document_end(skm_document_sink *sink, skm_error *error) {
    sink->value_ended = false;
    SKM_TRY(skm_document_end_gap(sink, error));
    if (sink->batcher == NULL) {
        return sink->alone ? feed(sink, error) : SKM_OK;
    }
    SKM_TRY(feed_through(sink, error));
    skm_record(sink->bom_filter.recording, SKM_STEP_END_DOCUMENT, NULL, 0);
    SKM_TRY(skm_document_batcher_end(sink->batcher, error));
    if (sink->ids.take == NULL) {
        return SKM_OK;
    }
    SKM_TRY(skm_document_batcher_flush(sink->batcher, error));
    return sink->ids.take(sink->ids.context, &sink->id, error);
}

bool skm_document_allow_lines(skm_document_sink *sink) {
    return sink->batcher != NULL && sink->weigher == NULL && sink->ids.take == NULL &&
           sink->bom_filter.recording == NULL && skm_splitter_count_lines(sink->bom_filter.splitter);
}

skm_status skm_document_write_lines(skm_document_sink *sink, skm_bytes lines, skm_error *error) {
    return append(sink, lines.data, lines.size, false, error);
}

skm_status skm_document_flush(skm_document_sink *sink, skm_error *error) {
    SKM_TRY(feed_through(sink, error));
    skm_record(sink->bom_filter.recording, SKM_STEP_FLUSH, NULL, 0);
    return sink->batcher != NULL ? skm_document_batcher_flush(sink->batcher, error) : SKM_OK;
}

void skm_document_sink_reset(skm_document_sink *sink, const char *name) {
    skm_record(sink->bom_filter.recording, SKM_STEP_START_FILE, name, strlen(name));
    skm_bom_filter_reset(&sink->bom_filter);
    sink->unfed = 0;
    sink->value_ended = false;
    if (sink->repeats != NULL) {
        skm_repeat_filter_reset(sink->repeats);
    }
    if (sink->weigher != NULL) {
        skm_document_weigher_reset(sink->weigher);
    }
    if (sink->batcher != NULL) {
        skm_document_batcher_reset(sink->batcher, name);
    }
}
