/* Reading a log a few lines at a time, with the same keys wherever it is cut. */
#ifndef SKM_WORKER_INPUT_LINES_H
#define SKM_WORKER_INPUT_LINES_H

#include "worker/input/file_notices.h"
#include "worker/input/formats/reading.h"

typedef struct skm_log_lines {
    skm_bytes text;
    uint64_t first_line; /* from 0 */
    skm_bytes head;      /* the start of their file, which decides the format */
} skm_log_lines;

/* Refuses a file whose lines do not stand alone. `file_notices` may be NULL. Defined in reader.c. */
skm_status skm_input_read_lines(skm_input_reader *reader, const char *name, const skm_log_lines *lines,
                                skm_file_notices *file_notices, skm_skipped *skipped, skm_error *error);

/* The same, within a read that has begun. */
skm_status skm_reading_lines(skm_reading *reading, const skm_log_lines *lines, skm_file_notices *file_notices,
                             skm_error *error);

#endif
