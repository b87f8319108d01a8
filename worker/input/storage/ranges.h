/* Bytes as they are stored: a file range of a file, a part that ends at a separator, or a pipe. */
#ifndef SKM_WORKER_INPUT_STORAGE_RANGES_H
#define SKM_WORKER_INPUT_STORAGE_RANGES_H

#include "worker/input/storage/storage.h"

typedef struct skm_file_range {
    const skm_open_file *file;
    uint64_t position;
    uint64_t end;
    uint64_t until; /* where reading is likely to stop, if before `end`; otherwise 0 */
} skm_file_range;

/* Takes min(capacity, what is left) bytes. A file that has fewer gives SKM_ERROR_MISMATCH. */
skm_status skm_file_range_read(skm_file_range *file_range, uint8_t *to, size_t capacity, size_t *got,
                               skm_error *error);
skm_source skm_file_range_source(skm_file_range *file_range);

/* A byte range with both ends moved forward to just after a separator. A range that holds no start of a
 * part is searched no further than its own end, so tiling an endless token stays linear. */
typedef struct skm_part {
    skm_file_range rest; /* up to the end of the file; once the part has ended, what follows it */
    const bool *separators;
    uint64_t range_end;
    uint64_t unreported_from;
    uint64_t start; /* valid once `started` */
    bool started;
    uint8_t separator_before; /* the byte before `start`; 0 at the start of the text */
} skm_part;

/* `text` is all of the file after any byte-order mark. `separators` has 256 entries, and is borrowed. */
skm_part skm_part_of(skm_file_range text, uint64_t begin, uint64_t end, const bool *separators);
skm_source skm_part_source(skm_part *part);

typedef struct skm_pipe {
    int fd;
    bool stopped; /* set it, and pulls fail with SKM_ERROR_CANCELLED */
} skm_pipe;

/* A pull waits at most 50 ms. */
skm_source skm_pipe_source(skm_pipe *pipe);

#endif
