#include "coordinator/named/window/steps.h"

static skm_clocks read_clocks(const skm_named *named) {
    const skm_named_options *options = &named->options;
    return options->read_clocks != NULL ? options->read_clocks(options->clocks_context) : skm_read_clocks();
}

named_clock named_clock_start(const skm_named *named, skm_window size) {
    /* Step 0 means none, and so no window may reach back to it, even if the year is 1970. */
    named_clock clock = {.step = skm_window_steps(size)};
    named_clock_advance(&clock, size.step_ms, read_clocks(named));
    return clock;
}

uint64_t named_step_now(named_entry *entry) {
    named_window *window = entry->window;
    if (window == NULL) {
        return 0;
    }
    const named_clock before = window->clock;
    named_clock_advance(&window->clock, window->size.step_ms, read_clocks(entry->named));
    const bool jumped = window->clock.shift != before.shift;
    entry->version += jumped || window->clock.step != before.step;
    entry->snapshot_due |= jumped;
    return window->clock.step;
}

skm_status named_range(named_entry *entry, uint64_t last_ms, skm_step_range *out, skm_error *error) {
    *out = (skm_step_range){0};
    if (entry->window == NULL) {
        return last_ms == 0 ? SKM_OK : skm_fail_no_window(entry->name, error);
    }
    uint64_t steps = 0;
    if (skm_window_steps_in(entry->window->size, last_ms, &steps, error) != SKM_OK) {
        skm_error_prefix(error, "@%s", entry->name);
        return SKM_ERROR_ARGUMENT;
    }
    *out = named_steps_up_to(named_step_now(entry), steps);
    return SKM_OK;
}

skm_window named_window_size(const named_entry *entry) {
    return entry->window != NULL ? entry->window->size : (skm_window){0};
}

void named_describe_range(const named_window *window, skm_step_range range, skm_description *out) {
    skm_describe_window(window->size, &window->ring.shape, out);
    skm_put_real(out, "last_seconds", (double)((range.end - range.first - 1) * window->size.step_ms) / 1000);
}

bool named_last_description(named_entry *entry, skm_description *out) {
    const named_window *window = entry->window;
    const skm_step_range all = named_steps_up_to(named_step_now(entry), window->ring.slot_count);
    const skm_totals totals = skm_ring_totals(&window->ring, all);
    *out = window->description;
    for (size_t i = 0; i < out->count; i++) {
        if (strcmp(out->figures[i].name, "total") == 0) {
            out->figures[i].whole = totals.total;
            out->figures[i].real = totals.real_total + (double)totals.total;
        }
    }
    named_describe_range(window, all, out);
    return window->described_version == entry->version;
}
