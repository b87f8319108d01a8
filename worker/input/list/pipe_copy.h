/* A copy of a pipe, since a job reads its input twice. */
#ifndef SKM_WORKER_INPUT_LIST_PIPE_COPY_H
#define SKM_WORKER_INPUT_LIST_PIPE_COPY_H

#include <limits.h>
#include <stdbool.h>

#include "core/base/error.h"

/* Copies the rest of `from` to a new file in `dir`, which it removes on failure. */
skm_status skm_spool_pipe(int from, const char *dir, char path[PATH_MAX], skm_error *error);

typedef struct skm_tmp_folder {
    const char *path; /* NULL means $TMPDIR, or /tmp */
    bool standing;    /* a standing worker's, which no option of the job can change */
} skm_tmp_folder;

/* The failure to keep `what` in `tmp`, which errno explains. It is blamed on the worker, not the input. */
skm_status skm_fail_scratch(const char *what, skm_tmp_folder tmp, skm_error *error);

#endif
