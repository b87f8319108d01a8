/* The size of a window: how far back a sketch remembers, and in what steps. */
#ifndef SKM_CORE_SKETCH_WINDOW_WINDOW_H
#define SKM_CORE_SKETCH_WINDOW_WINDOW_H

#include "core/sketch/describe.h"
#include "core/sketch/window/duration.h"

enum { SKM_WINDOW_STEPS_MAX = 10080, SKM_STEP_MS_MIN = 100, SKM_WINDOW_DAYS_MAX = 3660 };

/* {0} is no window. */
typedef struct skm_window {
    uint64_t length_ms;
    uint64_t step_ms;
} skm_window;

/* Chooses a step if `step_ms` is 0: the shortest in whole seconds that gives at most 60. */
skm_status skm_window_of(uint64_t length_ms, uint64_t step_ms, skm_window *out, skm_error *error);

/* For one from a file or a socket. The functions below need a window that passes. */
skm_status skm_window_check(skm_window window, skm_error *error);

/* Its whole steps, and the one under way. */
static inline uint64_t skm_window_steps(skm_window window) {
    return window.length_ms / window.step_ms + 1;
}

/* The step under way and the whole steps that cover `last_ms` before it; for 0, all. */
skm_status skm_window_steps_in(skm_window window, uint64_t last_ms, uint64_t *steps, skm_error *error);

/* The memory of all its steps when they are full, and of the sketches that they are merged into. */
uint64_t skm_window_bytes(skm_window window, const skm_shape *shape);

/* Appends window_seconds, step_seconds and window_bytes, if there is a window. */
void skm_describe_window(skm_window window, const skm_shape *shape, skm_description *out);

#endif
