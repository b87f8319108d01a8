/* The files in a state folder's jobs/: one for each detached job that is still to run, and one for each
 * ended job that is remembered. A file is only ever replaced whole. */
#ifndef SKM_COORDINATOR_JOBS_CONTROL_JOB_FILE_H
#define SKM_COORDINATOR_JOBS_CONTROL_JOB_FILE_H

#include "coordinator/jobs/control/options.h"
#include "core/base/buffer.h"
#include "job_file.pb-c.h"

typedef struct skm_job_file {
    Skm__JobFile *note;
    skm_buffer listing;
} skm_job_file;

void skm_job_file_release(skm_job_file *file);

/* These two return once the change is on disk. */
skm_status skm_job_file_write(const char *state_dir, uint64_t id, const skm_job_file *file, skm_error *error);
skm_status skm_job_file_remove(const char *state_dir, uint64_t id, skm_error *error);

/* Lends each file to `visit`, in the order of their serial numbers. */
skm_status skm_job_files_read(const skm_control_options *options,
                              skm_status (*visit)(void *context, const skm_job_file *file, skm_error *error),
                              void *context, skm_error *error);

#endif
