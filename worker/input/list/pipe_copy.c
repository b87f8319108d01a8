#include "worker/input/list/pipe_copy.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "proto/os/file_io.h"
#include "worker/input/storage/ranges.h"

skm_status skm_fail_scratch(const char *what, skm_tmp_folder tmp, skm_error *error) {
    char text[128];
    const char *cause = strerror_r(errno, text, sizeof text);
    skm_error_set(error, SKM_ERROR_IO, "cannot keep %s in %s: %s; %s chooses another folder", what, tmp.path,
                  cause, tmp.standing ? "`sketchmill worker --tmp`" : "--tmp");
    skm_error_set_blame(error, SKM_BLAME_WORKER);
    return SKM_ERROR_IO;
}

static skm_status copy(int from, int to, const char *dir, skm_error *error) {
    skm_pipe pipe = {.fd = from};
    skm_file file = {to, dir};
    uint8_t block[SKM_INPUT_BLOCK];
    for (skm_pulled pulled = {0}; !pulled.ended;) {
        SKM_TRY(skm_pull(skm_pipe_source(&pipe), block, sizeof block, &pulled, error));
        if (skm_write(skm_file_writer(&file), block, pulled.size, NULL) != SKM_OK) {
            return skm_fail_scratch("a copy", (skm_tmp_folder){.path = dir}, error);
        }
    }
    return SKM_OK;
}

skm_status skm_spool_pipe(int from, const char *dir, char path[PATH_MAX], skm_error *error) {
    snprintf(path, PATH_MAX, "%s/input-XXXXXX", dir);
    int to = mkostemp(path, O_CLOEXEC);
    if (to < 0) {
        return skm_fail_scratch("a copy", (skm_tmp_folder){.path = dir}, error);
    }
    skm_status status = copy(from, to, dir, error);
    if (close(to) != 0 && status == SKM_OK) {
        status = skm_fail_scratch("a copy", (skm_tmp_folder){.path = dir}, error);
    }
    if (status != SKM_OK) {
        unlink(path);
    }
    return status;
}
