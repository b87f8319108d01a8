/* A window's time. It follows the wall clock, so that steps begin on the minute, but takes each jump of that
 * clock out in whole steps. So it never goes back, and "the last five minutes" stay five minutes. */
#ifndef SKM_COORDINATOR_NAMED_WINDOW_CLOCK_H
#define SKM_COORDINATOR_NAMED_WINDOW_CLOCK_H

#include <stdbool.h>

#include "proto/os/system.h"

/* Only `step` and `shift` outlast the process. Across a restart, a jump forward cannot be told from time
 * that has passed. */
typedef struct named_clock {
    uint64_t step; /* the one under way */
    int64_t shift; /* steps by which the window's time is ahead of the wall clock */
    bool running;  /* it has been read in this process, and then gave the next two */
    int64_t time_ms;
    uint64_t steady_ms;
} named_clock;

void named_clock_advance(named_clock *clock, uint64_t step_ms, skm_clocks now);

/* When the step began, by the wall clock as it is set now. */
static inline int64_t named_clock_wall_ms(const named_clock *clock, uint64_t step_ms, uint64_t step) {
    return ((int64_t)step - clock->shift) * (int64_t)step_ms;
}

#endif
