/* A named sketch's window: its ring of steps, its clock, and its form in a snapshot. */
#ifndef SKM_COORDINATOR_NAMED_WINDOW_WINDOW_H
#define SKM_COORDINATOR_NAMED_WINDOW_WINDOW_H

#include "coordinator/named/window/clock.h"
#include "core/sketch/window/ring.h"
#include "core/sketch/window/window.h"
#include "proto/storage/spool.h"
#include "state.pb-c.h"

/* Tasks read only `size` and the ring's steps. The rest changes while they run. */
typedef struct named_window {
    skm_window size;
    skm_ring ring;
    named_clock clock;

    /* For a status, which cannot wait for all the steps to be merged. */
    skm_description description;
    uint64_t described_version;
    bool description_wanted;
    uint64_t describe_after_ms;
} named_window;

skm_status named_window_new(skm_window size, const skm_shape *shape, named_window **out, skm_error *error);
void named_window_destroy(named_window **window);

/* What it takes once every step is full, or now if that is more. */
uint64_t named_window_memory(const named_window *window);

/* The latest `steps`, up to `step`. */
static inline skm_step_range named_steps_up_to(uint64_t step, uint64_t steps) {
    return (skm_step_range){step + 1 - steps, step + 1};
}

/* A window as it was when its snapshot began. */
typedef struct named_window_state {
    const named_window *window;
    named_clock clock;
} named_window_state;

/* The snapshot's note and blob: see LogWindow in state.proto. */
Skm__LogWindow named_window_note(const named_window_state *state);
skm_status named_window_write(const void *state, skm_writer to, skm_error *error);

skm_status named_window_check_note(const Skm__LogWindow *note, skm_error *error);
/* Fills an empty window, and leaves in *blob the file of an empty sketch. */
skm_status named_window_read(named_window *window, const Skm__LogWindow *note, skm_span *blob,
                             uint64_t memory_cap, skm_error *error);

/* Whether a log may name this step. */
bool named_window_step_in_range(skm_window size, uint64_t step);

#endif
