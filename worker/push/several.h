/* Pushes one input to several sketches at once, each on threads of its own. A stream is read once, and its
 * bytes are handed to all. One call at a time in a process. */
#ifndef SKM_WORKER_PUSH_SEVERAL_H
#define SKM_WORKER_PUSH_SEVERAL_H

#include "worker/push/push.h"

/* `sources` has the same input for each target. The sketches succeed or fail apart, and the error says how
 * each fared; but one failure ends the reading of streams. */
skm_status skm_push_to_several(skm_push_target *targets, skm_sources *sources, size_t count,
                               const skm_push_options *options, skm_error *error);

#endif
