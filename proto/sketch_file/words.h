/* A body of 64-bit words as frames. The body is cut into segments: one of all zeros is left out, a sparse
 * one is packed, and a dense one goes as it is. */
#ifndef SKM_PROTO_SKETCH_FILE_WORDS_H
#define SKM_PROTO_SKETCH_FILE_WORDS_H

#include "core/sketch/sketch.h"
#include "proto/sketch_file/frames.h"

enum {
    SKM_WORD_BYTES = 8,
    SKM_SEGMENT_WORDS = SKM_FRAME_PAYLOAD_MAX / SKM_WORD_BYTES,
    SKM_SCATTERED_MAX = 1024 /* words in a piece */
};

/* Set the first two fields, and zero the rest. */
typedef struct skm_words_writer {
    skm_frame_writer *frames;
    const skm_sketch *sketch;
    uint64_t next, span_end; /* the words that are known to need a look */
    uint64_t end;            /* of the words to write, if not 0 */

    size_t packed_size;    /* of the frame being put together */
    uint64_t packed_first; /* the word that it starts from */
    uint64_t packed_next;  /* the word after its last entry */

    /* The current segment's words that are not zero, and what packing them would cost. */
    uint16_t found[SKM_SEGMENT_WORDS];
    size_t found_count;
    size_t cost;
} skm_words_writer;

/* Takes the next segment that may hold anything; when none is left, sets *done. */
skm_status skm_words_write_next(skm_words_writer *writer, bool *done, skm_error *error);

/* Consecutive words from `first` on, or if `indexes` is set, scattered ones. */
typedef struct skm_piece {
    uint64_t first;
    const uint64_t *indexes;
    const uint64_t *words;
    size_t count;
} skm_piece;

/* Set the first two fields, and zero the rest. */
typedef struct skm_words_reader {
    skm_frame_reader *frames;
    const skm_shape *shape;
    uint64_t next;    /* the word after the last that was given */
    skm_bytes packed; /* the entries left in the current frame */
    uint64_t indexes[SKM_SCATTERED_MAX];
    uint64_t words[SKM_SCATTERED_MAX];
    uint64_t spread[SKM_SEGMENT_WORDS]; /* those words in their places, when they lie close together */
} skm_words_reader;

/* Pieces are valid for the shape, ascend, and last until the next call. An empty one means that the whole
 * file has been read. */
skm_status skm_words_read_next(skm_words_reader *reader, skm_piece *out, skm_error *error);

#endif
