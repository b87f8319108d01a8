/* A body of rows as frames: its bytes in order, in full frames but for the last. */
#ifndef SKM_PROTO_SKETCH_FILE_ROWS_H
#define SKM_PROTO_SKETCH_FILE_ROWS_H

#include "proto/sketch_file/frames.h"
#include "proto/sketch_file/sketch_file.h"

skm_status skm_rows_write(skm_frame_writer *frames, const skm_sketch *sketch, skm_error *error);

/* Reads the rest of the file into an empty sketch, which never grows much past what the header promised. */
skm_status skm_rows_read(skm_frame_reader *frames, const skm_sketch_header *header, skm_sketch *sketch,
                         skm_error *error);

#endif
