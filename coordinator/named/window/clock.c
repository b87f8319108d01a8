#include "coordinator/named/window/clock.h"

void named_clock_advance(named_clock *clock, uint64_t step_ms, skm_clocks now) {
    const int64_t length = (int64_t)step_ms;
    const int64_t time_ms = now.wall_ms + clock->shift * length;
    int64_t jump = 0;
    if (clock->running) {
        /* What is left of a jump, less than a step, makes one step longer or shorter. */
        jump = (clock->time_ms + (int64_t)(now.steady_ms - clock->steady_ms) - time_ms) / length;
    } else if (time_ms < (int64_t)clock->step * length) {
        jump = ((int64_t)clock->step * length - time_ms + length - 1) / length;
    }
    clock->shift += jump;
    clock->time_ms = time_ms + jump * length;
    clock->steady_ms = now.steady_ms;
    clock->running = true;
    if (clock->time_ms / length > (int64_t)clock->step) {
        clock->step = (uint64_t)(clock->time_ms / length);
    }
}
