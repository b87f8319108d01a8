/* Finds a log's renamed files in its folder. */
#ifndef SKM_WORKER_PUSH_FOLLOW_ROTATION_H
#define SKM_WORKER_PUSH_FOLLOW_ROTATION_H

#include "worker/push/follow/log_file.h"

/* Whether `name` is `log_name` and then a number or date, as in a.log.1 and a.log-20260301. */
bool skm_is_rotated_name(const char *log_name, const char *name);

/* Opens the file that `mark` is of, under any name. *out is SKM_NO_LOG_FILE if the folder lacks it. */
skm_status skm_rotation_find(const char *path, const skm_file_mark *mark, skm_log_file *out,
                             skm_error *error);

/* Opens the oldest file that had the log's name after the position's current one, and before `live`, which
 * has it now and may be none. *out is SKM_NO_LOG_FILE if there is none between the two. *compressed says
 * whether a compressed one seems to lie before that. */
skm_status skm_rotation_find_next(const char *path, const skm_log_position *position,
                                  const skm_log_file *live, skm_log_file *out, bool *compressed,
                                  skm_error *error);

#endif
