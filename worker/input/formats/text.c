/* Plain text. Where it can be, it is read straight into the splitter's space, and divides wherever the keys
 * allow. Otherwise text_documents.c looks for the end of each document. */
#include "core/text/ascii.h"
#include "worker/input/formats/format.h"
#include "worker/input/formats/text_documents.h"

/* An n-gram's last words are nearly always close by. */
enum { FIRST_LOOKAHEAD = 1024 };

/* Tells the splitter which line ends end a document: all of them, or none. */
static void mark_documents(skm_document_unit unit, uint8_t *text, size_t size) {
    if (unit == SKM_DOCUMENTS_LINE) {
        skm_replace_byte(text, size, '\r', '\n');
    } else if (unit == SKM_DOCUMENTS_FILE) {
        skm_replace_byte(text, size, '\n', '\r');
    }
}

static skm_status feed_once(skm_reading *self, skm_source source, size_t most, skm_pulled *pulled,
                            skm_error *error) {
    skm_bom_filter *bom_filter = &self->documents.bom_filter;
    const skm_part *part = self->rejects.part;
    size_t capacity = 0;
    uint8_t *space = skm_bom_filter_space(bom_filter, &capacity);
    SKM_TRY(skm_reading_named(self, skm_pull(source, space, skm_min(capacity, most), pulled, error), error));
    skm_position after = skm_rejects_enter_piece(&self->rejects, (skm_bytes){space, pulled->size});
    if (part != NULL && self->rejects.feeding.offset == part->start && part->separator_before != 0) {
        bom_filter->mid_line = !skm_is_line_end(part->separator_before);
    }
    mark_documents(self->keys.document, space, pulled->size);
    SKM_TRY(skm_bom_filter_feed(bom_filter, pulled->size, error));
    self->rejects.feeding = after;
    return SKM_OK;
}

static skm_status complete_ngrams(skm_reading *self, skm_file_range *rest, skm_error *error) {
    skm_splitter *splitter = self->documents.bom_filter.splitter;
    SKM_TRY(skm_bom_filter_end_part(&self->documents.bom_filter, error));
    size_t step = FIRST_LOOKAHEAD;
    while (rest->position < rest->end && skm_splitter_wants_more(splitter)) {
        skm_pulled pulled;
        SKM_TRY(feed_once(self, skm_file_range_source(rest), step, &pulled, error));
        SKM_TRY(skm_reading_advance(self, 0, error));
        step = skm_min(2 * step, SKM_INPUT_BLOCK);
    }
    return SKM_OK;
}

static skm_status read_keys(skm_reading *self, skm_source source, skm_error *error) {
    skm_part *part = self->rejects.part;
    for (;;) {
        skm_pulled pulled;
        SKM_TRY(feed_once(self, source, SKM_INPUT_BLOCK, &pulled, error));
        if (pulled.ended) {
            if (part != NULL && part->rest.position < part->rest.end) {
                SKM_TRY(complete_ngrams(self, &part->rest, error));
            }
            SKM_TRY(skm_bom_filter_finish(&self->documents.bom_filter, error));
            return skm_reading_advance(self, pulled.stored, error);
        }
        SKM_TRY(skm_reading_advance(self, pulled.stored, error));
    }
}

static bool is_one_document(const skm_key_options *keys) {
    return keys->document == SKM_DOCUMENTS_FILE && !skm_keys_are_local(keys);
}

static bool reads_straight(const skm_reading *self) {
    return self->hooks.documents == SKM_DOCUMENTS_NONE && self->keys.document != SKM_DOCUMENTS_PARAGRAPH;
}

static skm_status read_stream(skm_reading *self, skm_source source, skm_error *error) {
    return reads_straight(self) ? read_keys(self, source, error)
                                : skm_text_documents_read(self, source, error);
}

static skm_status read_split(skm_reading *self, skm_file_range file, uint64_t begin, uint64_t end,
                             skm_error *error) {
    return reads_straight(self) && !is_one_document(&self->keys)
               ? skm_reading_part(self, file, begin, end, self->key_separators, read_keys, error)
               : skm_text_documents_read_split(self, file, begin, end, error);
}

static bool divides(const Skm__ReadOptions *options) {
    skm_splitter_options splitting;
    if (skm_read_options_check(options, &splitting, NULL) != SKM_OK) {
        return false;
    }
    skm_key_options keys = skm_splitter_keys(&splitting);
    return !is_one_document(&keys);
}

const skm_format_row skm_text_format = {
    .has_lines = true, .divides = divides, .read_split = read_split, .read_stream = read_stream};
