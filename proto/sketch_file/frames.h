/* The outer layer of a sketch file: a signature, then frames of bounded size. Each frame's checksum is
 * seeded by the one before, so frames cannot be dropped, repeated or swapped, and no byte is used before
 * it has been checked. docs/format.md has the layout. */
#ifndef SKM_PROTO_SKETCH_FILE_FRAMES_H
#define SKM_PROTO_SKETCH_FILE_FRAMES_H

#include "core/base/stream.h"

enum {
    SKM_FORMAT_VERSION = 2,   /* the latest */
    SKM_SIGNATURE_BYTES = 12, /* the magic number and the version */
    SKM_FRAME_HEAD_BYTES = 16,
    SKM_FRAME_CHECKSUM_BYTES = 8,
    SKM_FRAME_OVERHEAD = SKM_FRAME_HEAD_BYTES + SKM_FRAME_CHECKSUM_BYTES,
    SKM_FRAME_PAYLOAD_MAX = 1 << 16
};

typedef enum skm_frame_type {
    SKM_FRAME_HEADER = 1,
    SKM_FRAME_RAW = 2,
    SKM_FRAME_PACKED = 3,
    SKM_FRAME_END = 4
} skm_frame_type;

typedef struct skm_frame {
    uint32_t type;
    uint64_t offset; /* where in the body the payload belongs */
    skm_bytes payload;
} skm_frame;

typedef struct skm_frame_writer {
    skm_writer to;
    uint64_t checksum;
    uint8_t space[SKM_FRAME_OVERHEAD + SKM_FRAME_PAYLOAD_MAX];
} skm_frame_writer;

skm_status skm_frames_write_signature(skm_frame_writer *writer, skm_writer to, uint32_t version,
                                      skm_error *error);

/* Where the next frame's payload is put together. */
static inline uint8_t *skm_frames_payload(skm_frame_writer *writer) {
    return writer->space + SKM_FRAME_HEAD_BYTES;
}

skm_status skm_frames_write(skm_frame_writer *writer, skm_frame_type type, uint64_t offset, size_t size,
                            skm_error *error);

typedef struct skm_frame_reader {
    skm_reader from;
    uint32_t version;
    uint64_t checksum;
    uint64_t position; /* bytes read */
    union {
        uint8_t space[SKM_FRAME_OVERHEAD + SKM_FRAME_PAYLOAD_MAX];
        uint64_t words[(SKM_FRAME_OVERHEAD + SKM_FRAME_PAYLOAD_MAX) / 8];
    };
} skm_frame_reader;

/* Checks the signature and gives the first frame. A payload lasts until the next call. */
skm_status skm_frames_read_first(skm_frame_reader *reader, skm_reader from, skm_frame *out, skm_error *error);
skm_status skm_frames_read(skm_frame_reader *reader, skm_frame *out, skm_error *error);

/* The last frame's payload, as words. */
static inline const uint64_t *skm_frames_payload_words(const skm_frame_reader *reader) {
    return reader->words + SKM_FRAME_HEAD_BYTES / 8;
}

/* Refuses bytes after the last frame. */
skm_status skm_frames_read_end(skm_frame_reader *reader, skm_error *error);

/* For a file whose checksums hold but whose contents break the format's rules. */
#define skm_fail_malformed(error, ...)                                                                       \
    skm_fail(error, SKM_ERROR_DATA, "the sketch is malformed: " __VA_ARGS__)

#endif
