/* Joins the stages. Text passes through those that the options need:
 *
 *     weight parser (--weighted) -> rewriter (--lower, --normalize, --split words and char)
 *         -> line framer (--markers, --split document) -> tokenizer -> sink
 *
 * With none of the first three, it is read straight into the tokenizer. For keys that run over line ends,
 * those within a document become spaces first, so that to every stage a document is one line. */
#include "core/text/splitter.h"

#include <stdlib.h>

#include "core/base/spelling.h"
#include "core/base/units.h"
#include "core/text/ascii.h"
#include "core/text/line_framer.h"
#include "core/text/tokenizer.h"
#include "core/text/unicode/rewriter.h"

struct skm_splitter {
    skm_splitter_options options;
    skm_key_options keys; /* those that apply */
    skm_weight_parser *weight_parser;
    skm_rewriter *rewriter;
    skm_line_framer *framer;
    skm_tokenizer *tokenizer;
    skm_writer first_stage;
    skm_writer after_weight_parser;
    uint8_t *piece; /* NULL when the tokenizer is the only stage */
    uint8_t last_byte;
    bool part_ended;
};

skm_key_options skm_splitter_keys(const skm_splitter_options *options) {
    return options->weights != SKM_WEIGHTS_NONE ? skm_key_options_unsplit(&options->keys) : options->keys;
}

static bool frames_lines(const skm_key_options *keys) {
    return keys->markers || keys->split == SKM_SPLIT_DOCUMENT;
}

uint64_t skm_splitter_memory(const skm_splitter_options *options) {
    skm_key_options keys = skm_splitter_keys(options);
    uint64_t max_key = skm_min(options->max_key, SKM_MAX_KEY_LIMIT);
    uint64_t stages = (options->weights != SKM_WEIGHTS_NONE ? skm_weight_parser_memory() : 0) +
                      (skm_rewriter_is_needed(&keys) ? skm_rewriter_memory(&keys, max_key) : 0) +
                      (frames_lines(&keys) ? skm_line_framer_memory() : 0);
    uint64_t allocator_overhead = 32 * SKM_KIB; /* up to a page for each block */
    return sizeof(skm_splitter) + allocator_overhead + skm_tokenizer_memory(max_key) +
           (stages > 0 ? stages + SKM_PIECE_BYTES : 0);
}

static skm_status reject(void *context, uint64_t line, const skm_error *cause, skm_error *error) {
    const skm_splitter_options *options = &((skm_splitter *)context)->options;
    if (options->reject == NULL) {
        return skm_fail(error, cause->status, "%s", cause->message);
    }
    return options->reject(options->reject_context, line, cause, error);
}

static skm_status reject_long_key(void *context, skm_error *error) {
    skm_splitter *splitter = context;
    skm_error cause;
    skm_error_set(&cause, SKM_ERROR_LIMIT, "a key is longer than %s, the limit that %s sets",
                  skm_size_text(splitter->options.max_key).text, SKM_SPELL("max_key"));
    uint64_t line =
        splitter->weight_parser != NULL ? skm_weight_parser_drop(splitter->weight_parser) : UINT64_MAX;
    return reject(splitter, line, &cause, error);
}

static skm_status flush(void *context, skm_error *error) {
    return skm_tokenizer_flush(((skm_splitter *)context)->tokenizer, error);
}

/* The weight parser is made first, since the tokenizer needs its sink, and so cannot be handed the next
 * stage. */
static skm_status write_after_weight_parser(void *context, const void *bytes, size_t size, skm_error *error) {
    return skm_write(((skm_splitter *)context)->after_weight_parser, bytes, size, error);
}

static skm_status make_stages(skm_splitter *splitter, skm_key_sink sink, skm_error *error) {
    const skm_splitter_options *options = &splitter->options;
    skm_key_options keys = splitter->keys;
    if (options->weights != SKM_WEIGHTS_NONE) {
        skm_weight_parser_options weighing = {
            options->weights, {write_after_weight_parser, splitter}, flush, reject, splitter, sink};
        SKM_TRY(skm_weight_parser_new(&weighing, &splitter->weight_parser, error));
        sink = skm_weight_parser_sink(splitter->weight_parser);
    }
    skm_tokenizer_options cutting = {.lines =
                                         keys.split == SKM_SPLIT_LINE || keys.split == SKM_SPLIT_DOCUMENT,
                                     .ngram = keys.ngram,
                                     .ngram_from = keys.ngram_from,
                                     .marks_documents = keys.per_document,
                                     .max_key = (uint32_t)options->max_key,
                                     .phrases = options->phrases,
                                     .sink = sink,
                                     .too_long = reject_long_key,
                                     .context = splitter};
    SKM_TRY(skm_tokenizer_new(&cutting, &splitter->tokenizer, error));
    skm_writer next = skm_tokenizer_writer(splitter->tokenizer);
    if (frames_lines(&keys)) {
        SKM_TRY(skm_line_framer_new(keys.markers, next, &splitter->framer, error));
        next = skm_line_framer_writer(splitter->framer);
    }
    if (skm_rewriter_is_needed(&keys)) {
        SKM_TRY(skm_rewriter_new(&keys, options->max_key, true, next, &splitter->rewriter, error));
        next = skm_rewriter_writer(splitter->rewriter);
    }
    splitter->after_weight_parser = next;
    splitter->first_stage =
        splitter->weight_parser != NULL ? skm_weight_parser_writer(splitter->weight_parser) : next;
    if (splitter->weight_parser == NULL && splitter->rewriter == NULL && splitter->framer == NULL) {
        return SKM_OK;
    }
    splitter->piece = malloc(SKM_PIECE_BYTES);
    return splitter->piece != NULL ? SKM_OK : skm_fail_memory(error);
}

skm_status skm_splitter_new(const skm_splitter_options *options, skm_key_sink sink, skm_splitter **out,
                            skm_error *error) {
    SKM_TRY(skm_key_options_check(&options->keys, error));
    if (options->max_key < 1 || options->max_key > SKM_MAX_KEY_LIMIT) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "%s must be from 1 to %s", SKM_SPELL("max_key"),
                        skm_size_option(SKM_MAX_KEY_LIMIT).text);
    }
    skm_splitter *splitter = calloc(1, sizeof *splitter);
    if (splitter == NULL) {
        return skm_fail_memory(error);
    }
    splitter->options = *options;
    splitter->keys = skm_splitter_keys(options);
    splitter->last_byte = '\n';
    skm_status status = make_stages(splitter, sink, error);
    if (status != SKM_OK) {
        skm_splitter_destroy(&splitter);
        return status;
    }
    *out = splitter;
    return SKM_OK;
}

void skm_splitter_destroy(skm_splitter **splitter) {
    if (*splitter != NULL) {
        skm_weight_parser_destroy(&(*splitter)->weight_parser);
        skm_rewriter_destroy(&(*splitter)->rewriter);
        skm_line_framer_destroy(&(*splitter)->framer);
        skm_tokenizer_destroy(&(*splitter)->tokenizer);
        free((*splitter)->piece);
        free(*splitter);
        *splitter = NULL;
    }
}

static uint8_t *space_of(skm_splitter *splitter) {
    return splitter->piece != NULL ? splitter->piece : skm_tokenizer_space(splitter->tokenizer);
}

uint8_t *skm_splitter_space(skm_splitter *splitter, size_t *capacity) {
    *capacity = SKM_PIECE_BYTES;
    return space_of(splitter);
}

skm_status skm_splitter_feed(skm_splitter *splitter, size_t size, skm_error *error) {
    if (size == 0 || (splitter->part_ended && !skm_splitter_wants_more(splitter))) {
        return SKM_OK;
    }
    if (splitter->keys.across_lines || splitter->keys.split == SKM_SPLIT_DOCUMENT) {
        skm_replace_byte(space_of(splitter), size, '\r', ' ');
    }
    splitter->last_byte = space_of(splitter)[size - 1];
    if (splitter->piece == NULL) {
        return skm_tokenizer_feed(splitter->tokenizer, size, error);
    }
    SKM_TRY(skm_write(splitter->first_stage, splitter->piece, size, error));
    return skm_tokenizer_flush(splitter->tokenizer, error);
}

bool skm_splitter_count_lines(skm_splitter *splitter) {
    return splitter->weight_parser == NULL && splitter->framer == NULL &&
           skm_tokenizer_count_lines(splitter->tokenizer);
}

static skm_status end_line(skm_splitter *splitter, skm_error *error) {
    *space_of(splitter) = '\n';
    bool ended = splitter->last_byte == '\n' ||
                 (splitter->last_byte == '\r' && splitter->keys.document == SKM_DOCUMENTS_NONE);
    return ended ? SKM_OK : skm_splitter_feed(splitter, 1, error);
}

skm_status skm_splitter_end_part(skm_splitter *splitter, skm_error *error) {
    /* Only the end of the text ends a part anywhere else. */
    if (!skm_splitter_divides_after(&splitter->options, splitter->last_byte)) {
        SKM_TRY(end_line(splitter, error));
    }
    splitter->part_ended = true;
    skm_tokenizer_end_part(splitter->tokenizer);
    return SKM_OK;
}

bool skm_splitter_wants_more(const skm_splitter *splitter) {
    return skm_tokenizer_wants_more(splitter->tokenizer);
}

skm_status skm_splitter_finish(skm_splitter *splitter, skm_error *error) {
    skm_status status = end_line(splitter, error);
    skm_splitter_reset(splitter);
    return status;
}

void skm_splitter_reset(skm_splitter *splitter) {
    if (splitter->weight_parser != NULL) {
        skm_weight_parser_reset(splitter->weight_parser);
    }
    if (splitter->rewriter != NULL) {
        skm_rewriter_reset(splitter->rewriter);
    }
    if (splitter->framer != NULL) {
        skm_line_framer_reset(splitter->framer);
    }
    skm_tokenizer_reset(splitter->tokenizer);
    splitter->last_byte = '\n';
    splitter->part_ended = false;
}

bool skm_splitter_divides_after(const skm_splitter_options *options, uint8_t byte) {
    skm_key_options keys = skm_splitter_keys(options);
    bool whole_lines = keys.split == SKM_SPLIT_LINE || frames_lines(&keys) || keys.per_document;
    return whole_lines ? skm_is_line_end(byte) : skm_is_separator(byte);
}
