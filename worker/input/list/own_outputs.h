/* What this process writes, which a listing must not take as input. */
#ifndef SKM_WORKER_INPUT_LIST_OWN_OUTPUTS_H
#define SKM_WORKER_INPUT_LIST_OWN_OUTPUTS_H

#include <sys/stat.h>

typedef enum skm_own_output {
    SKM_OWN_RESULT,
    SKM_OWN_SECOND_RESULT,
    SKM_OWN_SPOOL_DIR,
    SKM_OWN_STDOUT,
    SKM_OWN_STDERR,
    SKM_NOT_OWN
} skm_own_output;

typedef struct skm_output_place {
    const char *path; /* NULL if there is no such output */
    int fd;           /* or -1 */
    struct stat about;
} skm_output_place;

typedef struct skm_own_outputs {
    skm_output_place places[SKM_NOT_OWN];
} skm_own_outputs;

/* Borrows the paths; any may be NULL. */
skm_own_outputs skm_own_outputs_of(const char *result, const char *second_result, const char *spool_dir);

/* Which of them this file or folder is. `real` is its path with links resolved, or NULL if it has none. */
skm_own_output skm_own_outputs_find(const skm_own_outputs *outputs, const char *real,
                                    const struct stat *about);

#endif
