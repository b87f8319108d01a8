#include "worker/input/lines.h"

#include "worker/input/codecs/decoder.h"
#include "worker/input/codecs/transcoder.h"
#include "worker/input/formats/table.h"
#include "worker/input/sniff/encoding.h"

static skm_status pull_text(void *context, uint8_t *to, size_t capacity, skm_pulled *pulled,
                            skm_error *error) {
    (void)error;
    skm_bytes *unread = context;
    const size_t size = skm_min(capacity, unread->size);
    memcpy(to, unread->data, size);
    *unread = (skm_bytes){unread->data + size, unread->size - size};
    *pulled = (skm_pulled){size, size, unread->size == 0};
    return SKM_OK;
}

static skm_status refuse(const char *what, skm_error *error) {
    return skm_fail(error, SKM_ERROR_DATA, "--follow reads a line at a time, so it cannot read %s", what);
}

static skm_status check_format(const skm_reading *reading, skm_format format, skm_error *error) {
    const Skm__ReadOptions *options = reading->options;
    switch (format) {
    case SKM_FORMAT_TEXT:
        return reading->keys.document > SKM_DOCUMENTS_LINE
                   ? refuse("keys whose --document is a paragraph or the file", error)
                   : SKM_OK;
    case SKM_FORMAT_JSON_LINES:
    case SKM_FORMAT_COLUMNS:
        return SKM_OK;
    case SKM_FORMAT_CSV:
    case SKM_FORMAT_TSV:
        if (options->column == 0) {
            return refuse("a table by its headings: give --column N, or --input jsonl for JSON", error);
        }
        return format == SKM_FORMAT_CSV && options->delimiter == 0 ? refuse("CSV without --delimiter", error)
                                                                   : SKM_OK;
    default:
        return refuse("Parquet, WARC or an archive", error);
    }
}

/* Only the first line is sure to be there whenever this is asked. *marks is the size of a byte-order mark. */
static skm_status judge(const skm_reading *reading, skm_bytes head, skm_file_notices *file_notices,
                        skm_format *format, size_t *marks, skm_error *error) {
    const char *asked = reading->options->encoding;
    const char *marked = skm_marked_encoding(head, marks);
    const skm_codec *codec = NULL;
    if (skm_codec_find(head, true, &codec) == SKM_MATCH_YES) {
        return refuse("a compressed file", error);
    }
    if (marked != NULL ? !skm_encoding_is_utf8(marked)
                       : (asked[0] != '\0' ? skm_encoding_is_wide(asked)
                                           : head.size != 0 && head.data[0] != 0 &&
                                                 skm_unmarked_wide_encoding(head, true) != NULL)) {
        return refuse("UTF-16 or UTF-32", error);
    }
    const uint8_t *end = memchr(head.data, '\n', head.size);
    const skm_bytes line = {head.data + *marks,
                            (end != NULL ? (size_t)(end + 1 - head.data) : head.size) - *marks};
    const skm_unpack_options options = {
        .read = reading->options, .name = reading->rejects.name, .file_notices = file_notices};
    SKM_TRY(skm_format_recognise(&options, line, NULL, format, error));
    *format = *format == SKM_FORMAT_JSON_DOCUMENT ? SKM_FORMAT_JSON_LINES : *format;
    return check_format(reading, *format, error);
}

skm_status skm_reading_lines(skm_reading *reading, const skm_log_lines *lines, skm_file_notices *file_notices,
                             skm_error *error) {
    skm_format format = SKM_FORMAT_TEXT;
    size_t marks = 0;
    SKM_TRY(
        skm_reading_named(reading, judge(reading, lines->head, file_notices, &format, &marks, error), error));
    const size_t dropped = lines->first_line == 0 ? skm_min(marks, lines->text.size) : 0;
    skm_bytes unread = {lines->text.data + dropped, lines->text.size - dropped};
    skm_source source = {pull_text, &unread};
    skm_transcoder *transcoder = NULL;
    const char *encoding = reading->options->encoding;
    if (marks == 0 && encoding[0] != '\0' && !skm_encoding_is_utf8(encoding)) {
        SKM_TRY(
            skm_reading_named(reading, skm_transcoder_new(encoding, source, 0, &transcoder, error), error));
        source = skm_transcoder_source(transcoder);
    }
    reading->rejects.counted.lines = lines->first_line;
    skm_status status = skm_format_row_of(format)->read_stream(reading, source, error);
    skm_transcoder_destroy(&transcoder);
    return status;
}
