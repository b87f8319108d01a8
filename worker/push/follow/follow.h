/* Follows logs into named sketches. Each delta holds lines of one log and moves its position, so a line
 * counts once whoever is killed. Sketches that are at the same position share a read. */
#ifndef SKM_WORKER_PUSH_FOLLOW_FOLLOW_H
#define SKM_WORKER_PUSH_FOLLOW_FOLLOW_H

#include "worker/push/push.h"

enum { SKM_FOLLOWED_MAX = 256 };

typedef struct skm_follow_options {
    const char *const *paths;
    size_t path_count;
    const char *host;
    uint64_t memory; /* 0 for what the machine grants */
    bool (*stopping)(void);
} skm_follow_options;

/* Returns SKM_OK once it is asked to stop. The first target's sender gives the notices. */
skm_status skm_follow(skm_push_target *targets, size_t count, const skm_follow_options *options,
                      skm_error *error);

#endif
