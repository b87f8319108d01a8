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
        status = skm_write(skm_rewriter_writer(rewriter), "\n", 1, error);
    }
    skm_rewriter_destroy(&rewriter);
    return status;
}

/* Leaves the tokens with one space between them. Returns whether they are one key's worth, on one line. */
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
    return one_line && tokens == options->ngram;
}

skm_status skm_key_canonical(const skm_key_options *options, skm_key asked, skm_buffer *out, bool *possible,
                             skm_error *error) {
    out->size = 0;
    /* So that even an empty key has an address, and its padding can be read. */
    SKM_TRY(skm_buffer_reserve(out, asked.length + SKM_KEY_PADDING, error));
    SKM_TRY(rewrite(options, asked, out, error));
    *possible = join_tokens(options, out);
    return skm_buffer_reserve(out, SKM_KEY_PADDING, error);
}
