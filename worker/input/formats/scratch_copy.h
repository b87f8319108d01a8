/* A stream, copied to the reader's temporary folder, for a format that cannot be read from the front. */
#ifndef SKM_WORKER_INPUT_FORMATS_SCRATCH_COPY_H
#define SKM_WORKER_INPUT_FORMATS_SCRATCH_COPY_H

#include "proto/storage/spool.h"
#include "worker/input/formats/reading.h"

typedef struct skm_scratch_copy {
    skm_spool spool;
    skm_open_file file; /* reads the spool, so the copy must not be moved */
    uint64_t stored; /* how far the stream moved through its stored bytes; none of that has been reported */
} skm_scratch_copy;

/* `what` is for the error if the folder fails. Clear the spool afterwards, even after a failure. */
skm_status skm_scratch_copy_make(skm_reading *reading, skm_source source, const char *what,
                                 skm_scratch_copy *out, skm_error *error);

#endif
