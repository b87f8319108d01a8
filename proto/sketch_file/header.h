/* The first frame of a sketch file. */
#ifndef SKM_PROTO_SKETCH_FILE_HEADER_H
#define SKM_PROTO_SKETCH_FILE_HEADER_H

#include "proto/sketch_file/frames.h"
#include "proto/sketch_file/sketch_file.h"

/* Both begin at the signature. */
skm_status skm_header_write(skm_frame_writer *frames, skm_writer to, const skm_sketch_header *header,
                            skm_error *error);
skm_status skm_header_read(skm_frame_reader *frames, skm_reader from, skm_sketch_header *out,
                           skm_error *error);

#endif
