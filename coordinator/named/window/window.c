#include "coordinator/named/window/window.h"

#include <stdlib.h>

#include "proto/sketch_file/sketch_file.h"

#define TIME_MS_MAX ((uint64_t)1 << 60)

enum { TRAILER_BYTES = 16 };

skm_status named_window_new(skm_window size, const skm_shape *shape, named_window **out, skm_error *error) {
    named_window *window = *out = calloc(1, sizeof *window);
    if (window == NULL) {
        return skm_fail_memory(error);
    }
    window->size = size;
    window->described_version = UINT64_MAX;
    const skm_status status = skm_ring_init(&window->ring, shape, skm_window_steps(size), error);
    if (status != SKM_OK) {
        named_window_destroy(out);
        return status;
    }
    skm_describe_sketch(window->ring.scratch, &(skm_cell_stats){0}, &window->description);
    return SKM_OK;
}

void named_window_destroy(named_window **window) {
    if (*window != NULL) {
        skm_ring_release(&(*window)->ring);
        free(*window);
        *window = NULL;
    }
}

uint64_t named_window_memory(const named_window *window) {
    const skm_ring *ring = &window->ring;
    const uint64_t planned = skm_shape_bytes(&ring->shape);
    uint64_t memory = skm_window_bytes(window->size, &ring->shape);
    /* Only rows can outgrow their plan, by long keys. */
    for (uint64_t i = 0; skm_shape_words(&ring->shape) == 0 && i < ring->slot_count; i++) {
        if (ring->slots[i].sketch != NULL) {
            memory += skm_max(skm_sketch_memory(ring->slots[i].sketch), planned) - planned;
        }
    }
    return memory;
}

static skm_step_range saved_range(const named_window_state *state) {
    return named_steps_up_to(state->clock.step, state->window->ring.slot_count);
}

Skm__LogWindow named_window_note(const named_window_state *state) {
    Skm__LogWindow note = SKM__LOG_WINDOW__INIT;
    note.window_ms = state->window->size.length_ms;
    note.step_ms = state->window->size.step_ms;
    note.step = state->clock.step;
    note.shift = state->clock.shift;
    for (skm_step_range rest = saved_range(state); rest.first < rest.end; rest.first++) {
        note.saved_steps += skm_ring_at(&state->window->ring, rest.first) != NULL;
    }
    return note;
}

typedef struct counted_writer {
    skm_writer to;
    uint64_t size;
} counted_writer;

static skm_status write_counted(void *context, const void *bytes, size_t size, skm_error *error) {
    counted_writer *writer = context;
    writer->size += size;
    return skm_write(writer->to, bytes, size, error);
}

static skm_status write_step(const skm_sketch *sketch, uint64_t step, skm_writer to, skm_error *error) {
    counted_writer file = {to, 0};
    SKM_TRY(skm_sketch_write(sketch, (skm_writer){write_counted, &file}, error));
    uint8_t trailer[TRAILER_BYTES];
    skm_store64(trailer, step);
    skm_store64(trailer + 8, file.size);
    return skm_write(to, trailer, sizeof trailer, error);
}

skm_status named_window_write(const void *state, skm_writer to, skm_error *error) {
    const skm_ring *ring = &((const named_window_state *)state)->window->ring;
    SKM_TRY(skm_sketch_write_empty(&ring->shape, to, error));
    for (skm_step_range rest = saved_range(state); rest.first < rest.end; rest.first++) {
        const skm_sketch *sketch = skm_ring_at(ring, rest.first);
        SKM_TRY(sketch != NULL ? write_step(sketch, rest.first, to, error) : SKM_OK);
    }
    return SKM_OK;
}

static skm_status fail_malformed(skm_error *error) {
    return skm_fail(error, SKM_ERROR_DATA, "its window is malformed");
}

bool named_window_step_in_range(skm_window size, uint64_t step) {
    return step != 0 && step <= TIME_MS_MAX / size.step_ms;
}

skm_status named_window_check_note(const Skm__LogWindow *note, skm_error *error) {
    const skm_window size = {note->window_ms, note->step_ms};
    if (skm_window_check(size, NULL) != SKM_OK) {
        return fail_malformed(error);
    }
    const int64_t most_shift = (int64_t)(TIME_MS_MAX / size.step_ms);
    const bool sound = note->step >= skm_window_steps(size) && named_window_step_in_range(size, note->step) &&
                       note->shift >= -most_shift && note->shift <= most_shift;
    return sound ? SKM_OK : fail_malformed(error);
}

/* Takes the last step off the blob. It must lie in *rest, which then ends before it. */
static skm_status read_step(skm_ring *ring, skm_step_range *rest, skm_span *blob, uint64_t memory_cap,
                            skm_error *error) {
    uint8_t trailer[TRAILER_BYTES];
    if (blob->size < sizeof trailer) {
        return fail_malformed(error);
    }
    SKM_TRY(skm_span_read(*blob, blob->size - sizeof trailer, trailer, sizeof trailer, error));
    const uint64_t step = skm_load64(trailer);
    const uint64_t size = skm_load64(trailer + 8);
    if (step < rest->first || step >= rest->end || size > blob->size - sizeof trailer) {
        return fail_malformed(error);
    }
    rest->end = step;
    blob->size -= sizeof trailer + size;
    skm_span file = {blob->data, blob->fd, blob->offset + blob->size, size};
    skm_ring_slot *slot = skm_ring_slot_of(ring, step);
    slot->step = step;
    SKM_TRY(skm_sketch_read(skm_span_reader(&file), memory_cap, &slot->sketch, error));
    return skm_shape_match(skm_sketch_shape(slot->sketch), &ring->shape, NULL) == SKM_OK
               ? SKM_OK
               : fail_malformed(error);
}

skm_status named_window_read(named_window *window, const Skm__LogWindow *note, skm_span *blob,
                             uint64_t memory_cap, skm_error *error) {
    window->clock = (named_clock){.step = note->step, .shift = note->shift};
    skm_step_range rest = named_steps_up_to(note->step, window->ring.slot_count);
    for (uint64_t i = 0; i < note->saved_steps; i++) {
        SKM_TRY(read_step(&window->ring, &rest, blob, memory_cap, error));
    }
    return SKM_OK;
}
