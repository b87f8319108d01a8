/* Resume files: the deltas that a push could not deliver, under the names that it gave them. */
#ifndef SKM_WORKER_PUSH_RESUME_H
#define SKM_WORKER_PUSH_RESUME_H

#include "proto/client/client.h"
#include "state.pb-c.h"

/* One that was sent and not acknowledged, and what was read since: one, or one for each step of a window. */
enum { SKM_RESUME_DELTAS_MAX = 2 * SKM_WINDOW_STEPS_MAX };

/* Returns once the file is on disk. Never overwrites one. */
skm_status skm_resume_save(const char *path, const skm_delta *deltas, size_t count, skm_error *error);

typedef struct skm_resume {
    SKM_ARRAY(skm_delta) deltas; /* at least one */
    SKM_ARRAY(Skm__ResumeDelta *) notes;
    int fd;
} skm_resume;

/* Checks the whole file. Close *out even after a failure. */
skm_status skm_resume_open(const char *path, skm_resume *out, skm_error *error);
void skm_resume_close(skm_resume *resume);

#endif
