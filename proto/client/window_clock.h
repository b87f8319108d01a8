/* A window's time as a client reckons it: what the coordinator last said, and how long ago that was. The
 * client's own wall clock plays no part. */
#ifndef SKM_PROTO_CLIENT_WINDOW_CLOCK_H
#define SKM_PROTO_CLIENT_WINDOW_CLOCK_H

#include "core/sketch/window/window.h"
#include "proto/os/system.h"

/* {0} is that of a sketch without a window. */
typedef struct skm_window_clock {
    skm_window window;
    uint64_t clock_ms;
    uint64_t heard_ms; /* by this machine's steady clock */
} skm_window_clock;

static inline uint64_t skm_window_clock_ms(const skm_window_clock *clock) {
    return clock->clock_ms + (skm_read_clocks().steady_ms - clock->heard_ms);
}

/* The step under way, or 0. */
static inline uint64_t skm_window_clock_step(const skm_window_clock *clock) {
    return clock->window.step_ms != 0 ? skm_window_clock_ms(clock) / clock->window.step_ms : 0;
}

/* Until the next step, or UINT64_MAX. */
static inline uint64_t skm_window_clock_ms_left(const skm_window_clock *clock) {
    const uint64_t step_ms = clock->window.step_ms;
    return step_ms != 0 ? step_ms - skm_window_clock_ms(clock) % step_ms : UINT64_MAX;
}

#endif
