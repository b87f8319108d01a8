#include "core/sketch/window/window.h"

enum {
    DEFAULT_STEPS = 60,
    DAY_MS = 86400000,
    MERGED_SKETCHES = 2, /* one for queries, and one for a pull, a list or a description */
    STEP_OVERHEAD_BYTES = 512
};

skm_status skm_window_of(uint64_t length_ms, uint64_t step_ms, skm_window *out, skm_error *error) {
    for (uint64_t steps = DEFAULT_STEPS; step_ms == 0 && steps > 1; steps--) {
        step_ms = length_ms % (steps * 1000) == 0 ? length_ms / steps : 0;
    }
    *out = (skm_window){length_ms, step_ms != 0 ? step_ms : length_ms};
    return skm_window_check(*out, error);
}

skm_status skm_window_check(skm_window window, skm_error *error) {
    const skm_short_text length = skm_duration_text(window.length_ms);
    const skm_short_text step = skm_duration_text(window.step_ms);
    if (window.step_ms < SKM_STEP_MS_MIN || window.length_ms > (uint64_t)SKM_WINDOW_DAYS_MAX * DAY_MS) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "a step is at least %s, and a window at most %dd",
                        skm_duration_text(SKM_STEP_MS_MIN).text, SKM_WINDOW_DAYS_MAX);
    }
    if (window.length_ms == 0 || window.length_ms % window.step_ms != 0) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "a window of %s is not a whole number of steps of %s",
                        length.text, step.text);
    }
    if (window.length_ms / window.step_ms > SKM_WINDOW_STEPS_MAX) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "a window of %s has more than %s steps of %s, the limit",
                        length.text, skm_count_text(SKM_WINDOW_STEPS_MAX).text, step.text);
    }
    return SKM_OK;
}

skm_status skm_window_steps_in(skm_window window, uint64_t last_ms, uint64_t *steps, skm_error *error) {
    if (last_ms > window.length_ms) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "its window is %s, so it does not know the last %s",
                        skm_duration_text(window.length_ms).text, skm_duration_text(last_ms).text);
    }
    *steps = last_ms == 0 ? skm_window_steps(window) : (last_ms + window.step_ms - 1) / window.step_ms + 1;
    return SKM_OK;
}

uint64_t skm_window_bytes(skm_window window, const skm_shape *shape) {
    /* No sketch passes 2^50 bytes, and there are fewer than 2^14 of them. */
    return (skm_window_steps(window) + MERGED_SKETCHES) * (skm_shape_bytes(shape) + STEP_OVERHEAD_BYTES);
}

void skm_describe_window(skm_window window, const skm_shape *shape, skm_description *out) {
    if (window.step_ms != 0) {
        skm_put_real(out, "window_seconds", (double)window.length_ms / 1000);
        skm_put_real(out, "step_seconds", (double)window.step_ms / 1000);
        skm_put_whole(out, "window_bytes", skm_window_bytes(window, shape));
    }
}
