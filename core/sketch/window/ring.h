/* A ring of sketches of one shape, each with the keys of one step of time. Step s lies in slot s modulo the
 * number of slots, so a step stays until a later one needs its slot, and a range decides what counts.
 *
 * A range's answers are those of its steps merged, oldest first. A query merges only the words that its
 * keys lie in, so it takes time in proportion to the steps and not to the sketch's size. For a body of rows
 * it adds up the steps' bounds, which are never wider than those of the merged sketch. */
#ifndef SKM_CORE_SKETCH_WINDOW_RING_H
#define SKM_CORE_SKETCH_WINDOW_RING_H

#include "core/sketch/ask.h"
#include "core/sketch/sketch.h"

typedef struct skm_ring_slot {
    uint64_t step;
    skm_sketch *sketch; /* NULL until the slot's first keys */
} skm_ring_slot;

typedef struct skm_ring {
    skm_shape shape;
    skm_ring_slot *slots;
    uint64_t slot_count;
    skm_sketch *scratch; /* only asking touches it */
} skm_ring;

/* From `first` up to `end`, which is left out. */
typedef struct skm_step_range {
    uint64_t first, end;
} skm_step_range;

/* Release the ring even after a failure. */
skm_status skm_ring_init(skm_ring *ring, const skm_shape *shape, uint64_t slot_count, skm_error *error);
void skm_ring_release(skm_ring *ring);

static inline skm_ring_slot *skm_ring_slot_of(const skm_ring *ring, uint64_t step) {
    return &ring->slots[step % ring->slot_count];
}

/* NULL for a step without keys. */
const skm_sketch *skm_ring_at(const skm_ring *ring, uint64_t step);

/* Gives the step a sketch, unless it has one. The caller owns *evicted, the slot's earlier one or NULL. */
skm_status skm_ring_open(skm_ring *ring, uint64_t step, skm_sketch **evicted, skm_error *error);

skm_totals skm_ring_totals(const skm_ring *ring, skm_step_range range);

/* The caller owns *out. */
skm_status skm_ring_merge(const skm_ring *ring, skm_step_range range, skm_sketch **out, skm_error *error);

/* Other threads may merge meanwhile, but not ask. */
skm_status skm_ring_ask(const skm_ring *ring, skm_step_range range, const skm_question *question,
                        skm_answer *answers, skm_error *error);

/* Whether a sample of the cells shows that the merged range is not overfull. It takes as long as a batch of
 * queries, and counts as asking. It may miss a few saturated cells, and is false for rows. */
bool skm_ring_is_clearly_sound(const skm_ring *ring, skm_step_range range);

#endif
