#include "proto/sketch_file/rows.h"

#include <stdlib.h>

#include "proto/sketch_file/header.h"

typedef struct rows_writer {
    skm_frame_writer *frames;
    uint64_t sent;
    size_t pending;
} rows_writer;

static skm_status send_pending(rows_writer *writer, skm_error *error) {
    SKM_TRY(skm_frames_write(writer->frames, SKM_FRAME_RAW, writer->sent, writer->pending, error));
    writer->sent += writer->pending;
    writer->pending = 0;
    return SKM_OK;
}

static skm_status take_bytes(void *context, const void *bytes, size_t size, skm_error *error) {
    rows_writer *writer = context;
    for (size_t taken = 0; taken < size;) {
        const size_t step = skm_min(size - taken, SKM_FRAME_PAYLOAD_MAX - writer->pending);
        memcpy(skm_frames_payload(writer->frames) + writer->pending, (const uint8_t *)bytes + taken, step);
        writer->pending += step;
        taken += step;
        if (writer->pending == SKM_FRAME_PAYLOAD_MAX) {
            SKM_TRY(send_pending(writer, error));
        }
    }
    return SKM_OK;
}

static skm_status write_frames(skm_frame_writer *frames, skm_body_writer *body, const void *context,
                               skm_error *error) {
    rows_writer writer = {.frames = frames};
    SKM_TRY(body(context, (skm_writer){take_bytes, &writer}, error));
    return writer.pending == 0 ? SKM_OK : send_pending(&writer, error);
}

static skm_status write_sketch_body(const void *sketch, skm_writer to, skm_error *error) {
    return skm_sketch_write_rows(sketch, to, error);
}

skm_status skm_rows_write(skm_frame_writer *frames, const skm_sketch *sketch, skm_error *error) {
    return write_frames(frames, write_sketch_body, sketch, error);
}

skm_status skm_rows_write_file(const skm_sketch_header *header, skm_body_writer *body, const void *context,
                               skm_writer to, skm_error *error) {
    skm_frame_writer *frames = malloc(sizeof *frames);
    skm_status status = frames == NULL ? skm_fail_memory(error) : skm_header_write(frames, to, header, error);
    if (status == SKM_OK) {
        status = write_frames(frames, body, context, error);
    }
    if (status == SKM_OK) {
        status = skm_frames_write(frames, SKM_FRAME_END, header->body_bytes, 0, error);
    }
    free(frames);
    return status;
}

static skm_status next_frame(skm_rows_reader *reader, skm_error *error) {
    /* The header's count of rows vouched for their memory, so it is checked as they arrive. */
    const uint64_t left = reader->header->body_bytes - reader->received;
    const uint64_t rows = skm_sketch_row_count(reader->sketch);
    if (rows > reader->header->rows || (left == 0 && rows != reader->header->rows)) {
        return skm_fail_row_count(error);
    }
    skm_frame frame;
    SKM_TRY(skm_frames_read(reader->frames, &frame, error));
    if (frame.type != (left == 0 ? SKM_FRAME_END : SKM_FRAME_RAW) || frame.offset != reader->received ||
        frame.payload.size != skm_min(left, SKM_FRAME_PAYLOAD_MAX)) {
        return skm_fail_malformed(error, "a frame has the wrong type, place or length");
    }
    reader->rest = frame.payload;
    reader->received += frame.payload.size;
    return SKM_OK;
}

static skm_status give_bytes(void *context, void *bytes, size_t capacity, size_t *got, skm_error *error) {
    skm_rows_reader *reader = context;
    if (reader->rest.size == 0 && reader->received < reader->header->body_bytes) {
        SKM_TRY(next_frame(reader, error));
    }
    const skm_reader rest = skm_bytes_reader(&reader->rest);
    return rest.read(rest.context, bytes, capacity, got, error);
}

skm_reader skm_rows_body(skm_rows_reader *reader) {
    return (skm_reader){give_bytes, reader};
}

skm_status skm_rows_read(skm_frame_reader *frames, const skm_sketch_header *header, skm_sketch *sketch,
                         skm_error *error) {
    skm_rows_reader reader = {.frames = frames, .sketch = sketch, .header = header};
    SKM_TRY(skm_sketch_read_rows(sketch, skm_rows_body(&reader), header->body_bytes, error));
    SKM_TRY(next_frame(&reader, error));
    return skm_frames_read_end(frames, error);
}
