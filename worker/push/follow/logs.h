/* The logs that a follower is given, and their ids. */
#ifndef SKM_WORKER_PUSH_FOLLOW_LOGS_H
#define SKM_WORKER_PUSH_FOLLOW_LOGS_H

#include <limits.h>

#include "core/base/error.h"
#include "proto/position.h"

typedef struct skm_followed_log {
    char path[PATH_MAX]; /* with the links in its folder's path resolved */
    skm_log_id id;
} skm_followed_log;

/* Fills in `count` logs. Refuses names under which one file would be counted twice. */
skm_status skm_followed_logs_name(const char *host, const char *const *paths, size_t count,
                                  skm_followed_log *out, skm_error *error);

#endif
