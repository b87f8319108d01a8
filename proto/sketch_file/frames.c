#include "proto/sketch_file/frames.h"

#include <inttypes.h>
#include <xxhash.h>

/* The high bit, line ends and ^Z show up a transfer that treated the file as text. */
static const uint8_t magic[8] = {0x89, 'S', 'K', 'M', '\r', '\n', 0x1a, '\n'};

skm_status skm_frames_write_signature(skm_frame_writer *writer, skm_writer to, uint32_t version,
                                      skm_error *error) {
    uint8_t signature[SKM_SIGNATURE_BYTES];
    memcpy(signature, magic, sizeof magic);
    skm_store32(signature + sizeof magic, version);
    writer->to = to;
    writer->checksum = version;
    return skm_write(to, signature, sizeof signature, error);
}

skm_status skm_frames_write(skm_frame_writer *writer, skm_frame_type type, uint64_t offset, size_t size,
                            skm_error *error) {
    skm_store32(writer->space, type);
    skm_store32(writer->space + 4, (uint32_t)size);
    skm_store64(writer->space + 8, offset);
    writer->checksum = XXH3_64bits_withSeed(writer->space, SKM_FRAME_HEAD_BYTES + size, writer->checksum);
    skm_store64(writer->space + SKM_FRAME_HEAD_BYTES + size, writer->checksum);
    return skm_write(writer->to, writer->space, SKM_FRAME_OVERHEAD + size, error);
}

static skm_status read_exactly(skm_frame_reader *reader, uint8_t *bytes, size_t size, skm_error *error) {
    size_t got = 0;
    SKM_TRY(skm_read_fully(reader->from, bytes, size, &got, error));
    reader->position += got;
    if (got < size) {
        return skm_fail(error, SKM_ERROR_DATA, "the sketch is cut short or damaged: it ends at byte %" PRIu64,
                        reader->position);
    }
    return SKM_OK;
}

skm_status skm_frames_read(skm_frame_reader *reader, skm_frame *out, skm_error *error) {
    const uint64_t start = reader->position;
    SKM_TRY(read_exactly(reader, reader->space, SKM_FRAME_HEAD_BYTES, error));
    const size_t size = skm_load32(reader->space + 4);
    if (size > SKM_FRAME_PAYLOAD_MAX) {
        return skm_fail(error, SKM_ERROR_DATA,
                        "the sketch is damaged: the frame at byte %" PRIu64 " has an impossible length",
                        start);
    }
    uint8_t *payload = reader->space + SKM_FRAME_HEAD_BYTES;
    SKM_TRY(read_exactly(reader, payload, size + SKM_FRAME_CHECKSUM_BYTES, error));
    reader->checksum = XXH3_64bits_withSeed(reader->space, SKM_FRAME_HEAD_BYTES + size, reader->checksum);
    if (reader->checksum != skm_load64(payload + size)) {
        return skm_fail(error, SKM_ERROR_DATA,
                        "the sketch is damaged: the frame at byte %" PRIu64 " fails its checksum", start);
    }
    *out = (skm_frame){skm_load32(reader->space), skm_load64(reader->space + 8), {payload, size}};
    return SKM_OK;
}

static skm_status read_version(skm_frame_reader *reader, uint32_t *version, skm_error *error) {
    size_t got = 0;
    SKM_TRY(skm_read_fully(reader->from, reader->space, sizeof magic, &got, error));
    reader->position = got;
    if (got == 0) {
        return skm_fail(error, SKM_ERROR_DATA, "not a sketch: it is empty");
    }
    if (memcmp(reader->space, magic, got) != 0) {
        return skm_fail(error, SKM_ERROR_DATA, "not a sketch: it does not begin with sketchmill's signature");
    }
    SKM_TRY(read_exactly(reader, reader->space + got, SKM_SIGNATURE_BYTES - got, error));
    *version = skm_load32(reader->space + sizeof magic);
    return SKM_OK;
}

skm_status skm_frames_read_first(skm_frame_reader *reader, skm_reader from, skm_frame *out,
                                 skm_error *error) {
    uint32_t version = 0;
    reader->from = from;
    SKM_TRY(read_version(reader, &version, error));
    reader->version = version;
    reader->checksum = version;
    /* Every version keeps the first frame's checksum, which tells a later version from a flipped bit. */
    const skm_status status = skm_frames_read(reader, out, error);
    if (version > SKM_FORMAT_VERSION && status == SKM_OK) {
        return skm_fail(error, SKM_ERROR_VERSION,
                        "the sketch has format version %" PRIu32
                        ", from a later release of sketchmill; this one reads up to version %d",
                        version, SKM_FORMAT_VERSION);
    }
    if (version > SKM_FORMAT_VERSION && status == SKM_ERROR_DATA) {
        return skm_fail(error, SKM_ERROR_DATA,
                        "the sketch is damaged, or from a later release: it claims format version %" PRIu32,
                        version);
    }
    return status == SKM_OK && version == 0 ? skm_fail_malformed(error, "there is no version 0") : status;
}

skm_status skm_frames_read_end(skm_frame_reader *reader, skm_error *error) {
    uint8_t extra = 0;
    size_t got = 0;
    SKM_TRY(skm_read_fully(reader->from, &extra, 1, &got, error));
    if (got != 0) {
        return skm_fail(error, SKM_ERROR_DATA,
                        "the sketch ends at byte %" PRIu64
                        " but more follows; sketches are joined by `merge`, not `cat`",
                        reader->position);
    }
    return SKM_OK;
}
