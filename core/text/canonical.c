/* Gives a key that someone asks about the treatment that the counted text had. */
#include "core/text/splitter.h"

#include "core/text/ascii.h"
#include "core/text/unicode/rewriter.h"

static skm_status rewrite(const skm_key_options *options, skm_key asked, skm_buffer *out, skm_error *error) {
    if (!skm_rewriter_is_needed(options)) {
        return skm_buffer_append(out, asked.bytes, asked.length, error);
    }
    skm_rewriter *rewriter = NULL;
    SKM_TRY(skm_rewriter_new(options, UINT64_MAX, false, skm_buffer_writer(out), &rewriter, error));
    skm_status status = skm_write(skm_rewriter_writer(rewriter), asked.bytes, asked.length, error);
    if (status == SKM_OK) {
        status =
            skm_write(skm_rewriter_writer(rewriter), options->split == SKM_SPLIT_LINE ? "\n" : " ", 1, error);
    }
    skm_rewriter_destroy(&rewriter);
    return status;
}

/* Moves the ends of *asked past white space and then past the marker, if that is its first or last token. */
static bool strip_marker(skm_key *asked, const char *marker, bool first) {
    const uint8_t *begin = asked->bytes;
    const uint8_t *end = begin + asked->length;
    for (; begin < end && skm_is_separator(*begin); begin++) {
    }
    for (; begin < end && skm_is_separator(end[-1]); end--) {
    }
    size_t length = (size_t)(end - begin);
    size_t token =
        first ? skm_before_separator(begin, length) : length - skm_through_last_separator(begin, length);
    if (token != strlen(marker) || memcmp(first ? begin : end - token, marker, token) != 0) {
        return false;
    }
    *asked = (skm_key){first ? begin + token : begin, length - token};
    return true;
}

/* Markers are added after text is rewritten, so they are spared here too. */
static skm_status rewrite_within_markers(const skm_key_options *options, skm_key asked, skm_buffer *out,
                                         skm_error *error) {
    static const char start[] = SKM_START_MARKER " ";
    static const char end[] = " " SKM_END_MARKER;
    bool starts = strip_marker(&asked, SKM_START_MARKER, true);
    bool ends = strip_marker(&asked, SKM_END_MARKER, false);
    SKM_TRY(starts ? skm_buffer_append(out, start, strlen(start), error) : SKM_OK);
    SKM_TRY(rewrite(options, asked, out, error));
    return ends ? skm_buffer_append(out, end, strlen(end), error) : SKM_OK;
}

/* Leaves the tokens with one space between them. Returns whether they are one key's worth. */
static bool join_tokens(const skm_key_options *options, skm_buffer *text) {
    size_t used = 0;
    size_t tokens = 0;
    bool inside = false;
    bool line_ended = false;
    bool one_line = true;
    for (size_t at = 0; at < text->size; at++) {
        uint8_t byte = text->data[at];
        if (options->split == SKM_SPLIT_LINE ? skm_is_line_end(byte) : skm_is_separator(byte)) {
            line_ended |= tokens > 0 && skm_is_line_end(byte);
            inside = false;
            continue;
        }
        if (!inside && tokens++ > 0) {
            text->data[used++] = ' ';
            one_line &= !line_ended;
        }
        inside = true;
        text->data[used++] = byte;
    }
    text->size = used;
    if (options->split == SKM_SPLIT_DOCUMENT) {
        return tokens > 0;
    }
    return (one_line || options->across_lines) && tokens >= skm_lowest_order(options) &&
           tokens <= options->ngram;
}

skm_status skm_key_canonical(const skm_key_options *options, skm_key asked, skm_buffer *out, bool *possible,
                             skm_error *error) {
    out->size = 0;
    /* So that even an empty key has an address, and its padding can be read. */
    SKM_TRY(skm_buffer_reserve(out, asked.length + SKM_KEY_PADDING, error));
    SKM_TRY((options->markers && asked.length > 0 ? rewrite_within_markers : rewrite)(options, asked, out,
                                                                                      error));
    *possible = join_tokens(options, out);
    return skm_buffer_reserve(out, SKM_KEY_PADDING, error);
}
