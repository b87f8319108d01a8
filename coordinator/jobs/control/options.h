/* How the service that controls jobs is set up. */
#ifndef SKM_COORDINATOR_JOBS_CONTROL_OPTIONS_H
#define SKM_COORDINATOR_JOBS_CONTROL_OPTIONS_H

#include "core/base/error.h"

typedef struct skm_control_options {
    const char *state_dir; /* which the named service has locked; NULL keeps nothing */
    const char *tmp_dir;
    const skm_notices *notices; /* the log */
    bool salvage;               /* sets a damaged job file aside, instead of failing */
} skm_control_options;

#endif
