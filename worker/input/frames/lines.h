/* A split of a compressed file of many frames, as whole lines of its text.
 *
 * The split decodes the frames between the cuts of its two ends. It has the lines that follow the LFs in
 * them, so it drops its text up to the first LF, and decodes on until its last line ends. The first split
 * starts at a true frame, and each proves that the next one does, by coming to the end of a frame there. */
#ifndef SKM_WORKER_INPUT_FRAMES_LINES_H
#define SKM_WORKER_INPUT_FRAMES_LINES_H

#include "worker/input/frames/framing.h"
#include "worker/input/rejects.h"

/* Whether the file is of a codec whose frames can be found, and has enough of them. */
skm_status skm_has_many_frames(skm_framed_file *file, bool *many, skm_error *error);

typedef struct skm_frame_lines skm_frame_lines;

/* Of bytes [begin, end) of a file that has many frames. Borrows `file`. `memory` limits the decoder. Destroy
 * *out even after a failure. */
skm_status skm_frame_lines_new(skm_framed_file *file, uint64_t begin, uint64_t end, uint64_t memory,
                               skm_frame_lines **out, skm_error *error);
void skm_frame_lines_destroy(skm_frame_lines **lines);

skm_source skm_frame_lines_source(skm_frame_lines *lines);
skm_frame_place skm_frame_lines_place(skm_frame_lines *lines);

#endif
