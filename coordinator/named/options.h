/* Where named sketches are kept, and in how much memory. */
#ifndef SKM_COORDINATOR_NAMED_OPTIONS_H
#define SKM_COORDINATOR_NAMED_OPTIONS_H

#include <stdbool.h>
#include <stdint.h>

#include "core/base/error.h"
#include "proto/os/system.h"

typedef struct skm_named_options {
    const char *state_dir; /* NULL keeps nothing */
    const char *tmp_dir;   /* for files in transit; NULL for $TMPDIR */
    uint64_t memory;       /* for the sketches and the deltas on their way */
    const skm_notices *notices;
    bool salvage;                             /* loads a damaged log as far as it is whole */
    skm_clocks (*read_clocks)(void *context); /* for windows; NULL for the machine's */
    void *clocks_context;
} skm_named_options;

#endif
