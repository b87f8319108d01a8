/* Turns a stream of text into batches of keys. Where the stream is cut into pieces never changes a key.
 * Use each splitter from one thread at a time.
 *
 * If the keys depend on documents (see skm_key_options.document), the text marks their ends itself, so that
 * many short ones share a feed: LF ends a document, and CR ends a line within one. With `per_document`,
 * batches say between which keys a document ends, and it is for the sink to drop the repeats. */
#ifndef SKM_CORE_TEXT_SPLITTER_H
#define SKM_CORE_TEXT_SPLITTER_H

#include "core/base/buffer.h"
#include "core/base/key_batch.h"
#include "core/text/key_options.h"
#include "core/text/weights.h"

#define SKM_MAX_KEY_LIMIT SKM_GIB

typedef struct skm_splitter_options {
    skm_key_options keys;
    skm_weights weights;                    /* unless NONE, lines are `WEIGHT KEY` */
    uint64_t max_key;                       /* 1 to SKM_MAX_KEY_LIMIT */
    const struct skm_phrase_table *phrases; /* if set, the keys are those of phrases/finder.h */
    /* Told of a key that is too long or a bad weighted line. `line` counts LFs since the last reset, from
     * 0, and is UINT64_MAX where lines are not counted. Return SKM_OK to pass over it. */
    skm_status (*reject)(void *context, uint64_t line, const skm_error *cause, skm_error *error);
    void *reject_context;
} skm_splitter_options;

typedef struct skm_splitter skm_splitter;

/* The key options that apply. A weighted line holds one finished key, whatever they say about splitting. */
skm_key_options skm_splitter_keys(const skm_splitter_options *options);

/* The most memory that a splitter keeps resident, whatever its input. */
uint64_t skm_splitter_memory(const skm_splitter_options *options);

skm_status skm_splitter_new(const skm_splitter_options *options, skm_key_sink sink, skm_splitter **out,
                            skm_error *error);
void skm_splitter_destroy(skm_splitter **splitter);

/* Where to put the next text, so that a file is read straight into place. */
uint8_t *skm_splitter_space(skm_splitter *splitter, size_t *capacity);

/* Takes `size` bytes from that space. Every key that they complete reaches the sink before this returns. */
skm_status skm_splitter_feed(skm_splitter *splitter, size_t size, skm_error *error);

/* Asks that, until the next reset, batches give a document's end for every LF, so that lines which are
 * documents can share a feed. Returns false if the options do not allow that. */
bool skm_splitter_count_lines(skm_splitter *splitter);

/* A file may be divided after any separator (see skm_splitter_divides_after). Call this at the end of a
 * part, then go on feeding the text that follows while skm_splitter_wants_more: it only completes the
 * n-grams that began in the part. */
skm_status skm_splitter_end_part(skm_splitter *splitter, skm_error *error);
bool skm_splitter_wants_more(const skm_splitter *splitter);

/* Ends the text, which ends its last line and document, and resets the splitter. */
skm_status skm_splitter_finish(skm_splitter *splitter, skm_error *error);

/* Forgets all pending text, as after a failure. */
void skm_splitter_reset(skm_splitter *splitter);

bool skm_splitter_divides_after(const skm_splitter_options *options, uint8_t byte);

/* Replaces *out with `asked` in the case, form and spacing that the options give. *possible is false if
 * they could never produce it. */
skm_status skm_key_canonical(const skm_key_options *options, skm_key asked, skm_buffer *out, bool *possible,
                             skm_error *error);

#endif
