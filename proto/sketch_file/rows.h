/* A body of rows as frames: its bytes in order, in full frames but for the last. */
#ifndef SKM_PROTO_SKETCH_FILE_ROWS_H
#define SKM_PROTO_SKETCH_FILE_ROWS_H

#include "proto/sketch_file/frames.h"
#include "proto/sketch_file/sketch_file.h"

skm_status skm_rows_write(skm_frame_writer *frames, const skm_sketch *sketch, skm_error *error);

/* A whole file, for a body that no sketch holds. It must have the header's body_bytes. */
typedef skm_status skm_body_writer(const void *context, skm_writer to, skm_error *error);
skm_status skm_rows_write_file(const skm_sketch_header *header, skm_body_writer *body, const void *context,
                               skm_writer to, skm_error *error);

/* Set the first three fields, and zero the rest. */
typedef struct skm_rows_reader {
    skm_frame_reader *frames;
    const skm_sketch *sketch; /* that the bytes fill */
    const skm_sketch_header *header;
    uint64_t received;
    skm_bytes rest; /* of the current frame */
} skm_rows_reader;

skm_reader skm_rows_body(skm_rows_reader *reader);

#define skm_fail_row_count(error) skm_fail_malformed(error, "its header has the wrong number of rows")

/* Reads the rest of the file into an empty sketch, which never grows much past what the header promised. */
skm_status skm_rows_read(skm_frame_reader *frames, const skm_sketch_header *header, skm_sketch *sketch,
                         skm_error *error);

#endif
