/* What the window of @hits must hold. Delta number i has a total of 2^(i + 4), so a step's total tells which
 * deltas are in it, and how often. A range is then compared with a sketch made from just their keys. */
#ifndef SKM_TESTS_SIM_WINDOW_TRUTH_H
#define SKM_TESTS_SIM_WINDOW_TRUTH_H

#include "coordinator/named/entries.h"
#include "coordinator/named/window/steps.h"
#include "core/base/random.h"
#include "core/sketch/kind.h"
#include "tests/unit/workspace.h"

enum { STEP_MS = 500, WINDOW_STEPS = 6, TRUTH_DELTAS = 48, FIRST_BIT = 4, VOCABULARY = 64 };

typedef struct delta_truth {
    uint64_t counts[VOCABULARY];
    uint64_t named_step;       /* UINT64_MAX if it names none */
    uint64_t earliest, latest; /* the coordinator's steps while it was on its way */
    uint64_t found_in;         /* 0 until it is seen */
    bool made, answered, expired;
} delta_truth;

typedef struct window_truth {
    delta_truth deltas[TRUTH_DELTAS];
    uint64_t step, step_seen_ms; /* at the last check; 0 after a restart */
    uint64_t highest_step;
    unsigned jumps; /* since then */
    unsigned late, early, expired, compared;
} window_truth;

static void add_truth(const delta_truth *delta, skm_sketch *to) {
    for (size_t key = 0; key < VOCABULARY; key++) {
        assert_ok(skm_sketch_add_many(to, &(skm_key){&key, 1}, &delta->counts[key], 1, NULL));
    }
}

/* Key 0 makes up the total. */
static void make_truth(window_truth *truth, size_t index, uint64_t step, uint64_t *random, skm_sketch *to) {
    delta_truth *delta = &truth->deltas[index];
    *delta = (delta_truth){.named_step = step != 0 ? step : UINT64_MAX, .earliest = UINT64_MAX, .made = true};
    delta->counts[0] = (uint64_t)1 << (index + FIRST_BIT);
    for (int i = 0; i < 15; i++) {
        delta->counts[0]--;
        delta->counts[skm_random_below(random, VOCABULARY)]++;
    }
    add_truth(delta, to);
}

/* Call it whenever the time has changed. */
static void note_step(window_truth *truth, skm_named *named) {
    const uint64_t step = named_step_now(named_entry_at(named, "hits"));
    truth->highest_step = skm_max(truth->highest_step, step);
    for (delta_truth *delta = truth->deltas; delta < truth->deltas + TRUTH_DELTAS; delta++) {
        if (delta->made && !delta->answered) {
            delta->earliest = skm_min(delta->earliest, step);
            delta->latest = skm_max(delta->latest, step);
        }
    }
}

/* A jump may make one step longer or shorter. No more. */
static void expect_steady_time(window_truth *truth, const named_clock *clock, uint64_t now_ms,
                               int64_t wall_ms) {
    if (truth->step != 0) {
        const int64_t passed_ms = (int64_t)(now_ms - truth->step_seen_ms);
        require(clock->step >= truth->step);
        require(llabs((int64_t)(clock->step - truth->step) * STEP_MS - passed_ms) <
                (2 + (int64_t)truth->jumps) * STEP_MS);
    }
    const int64_t began_ago_ms = wall_ms - named_clock_wall_ms(clock, STEP_MS, clock->step);
    require(began_ago_ms > -2 * (int64_t)STEP_MS && began_ago_ms < STEP_MS);
    truth->step = clock->step;
    truth->step_seen_ms = now_ms;
    truth->jumps = 0;
}

static void found(window_truth *truth, delta_truth *delta, uint64_t step) {
    require(delta->made && !delta->expired);
    require(step >= skm_min(delta->named_step, delta->earliest) &&
            step <= skm_min(delta->named_step, delta->latest));
    require(delta->found_in == 0 || delta->found_in == step);
    if (delta->found_in == 0) {
        truth->late += step < delta->earliest;
        truth->early += delta->named_step != UINT64_MAX && step < delta->named_step;
    }
    delta->found_in = step;
}

static uint64_t deltas_in(const skm_ring *ring, skm_step_range range) {
    const skm_totals totals = skm_ring_totals(ring, range);
    const uint64_t total = skm_totals_keys(&totals);
    require(total % (1 << FIRST_BIT) == 0 && total >> FIRST_BIT >> TRUTH_DELTAS == 0);
    return total >> FIRST_BIT;
}

static void expect_each_delta_in_its_step(window_truth *truth, const named_window *window) {
    uint64_t present = 0;
    for (uint64_t step = window->clock.step - WINDOW_STEPS; step <= window->clock.step; step++) {
        const uint64_t mask = deltas_in(&window->ring, (skm_step_range){step, step + 1});
        for (size_t i = 0; i < TRUTH_DELTAS; i++) {
            if (mask >> i & 1) {
                found(truth, &truth->deltas[i], step);
            }
        }
        present |= mask;
    }
    for (size_t i = 0; i < TRUTH_DELTAS; i++) {
        const delta_truth *delta = &truth->deltas[i];
        const uint64_t oldest =
            delta->found_in != 0 ? delta->found_in : skm_min(delta->named_step, delta->earliest);
        if (delta->found_in != 0 || delta->answered) {
            require(present >> i & 1 || oldest + WINDOW_STEPS < truth->highest_step);
        }
    }
}

static void note_answer(window_truth *truth, size_t index, bool expired) {
    delta_truth *delta = &truth->deltas[index];
    delta->answered = true;
    delta->expired = expired;
    require(!expired || (delta->found_in == 0 && delta->named_step + WINDOW_STEPS < delta->latest));
    truth->expired += expired;
}

static void expect_bounds(const skm_shape *shape, const skm_answer *answer, uint64_t count) {
    require((answer->flags & SKM_ANSWER_UPPER) == 0 || answer->upper >= count || shape->real);
    require(shape->kind != SKM_TOP || answer->lower <= count);
    require(shape->kind != SKM_CHAIN || answer->value >= skm_min(count, shape->levels));
    require(shape->kind != SKM_TOMB || (answer->real_value != 0) == (count != 0));
}

static void expect_answers(skm_named *named, uint64_t last_ms, const skm_sketch *merged,
                           const uint64_t *counts) {
    const skm_shape *shape = skm_sketch_shape(merged);
    for (size_t key = 0; shape->kind != SKM_DISTINCT && key < VOCABULARY; key++) {
        const skm_question question = {&(skm_key){&key, 1}, 1, SKM_ESTIMATOR_MIN, true};
        skm_answer live;
        skm_answer whole;
        assert_ok(skm_named_ask(named, "hits", last_ms, &question, &live, NULL));
        assert_ok(skm_sketch_answer(merged, &question, &whole, NULL));
        expect_bounds(shape, &live, counts[key]);
        expect_bounds(shape, &whole, counts[key]);
        if (shape->kind == SKM_TOP) {
            require(live.lower >= whole.lower && live.upper <= whole.upper);
        } else {
            assert_memory_equal(&live, &whole, sizeof live);
        }
    }
}

static void expect_range(window_truth *truth, skm_named *named, named_entry *entry, uint64_t last_ms) {
    const skm_ring *ring = &entry->window->ring;
    const uint64_t first = entry->window->clock.step - (last_ms + STEP_MS - 1) / STEP_MS;
    const uint64_t mask = deltas_in(ring, (skm_step_range){first, entry->window->clock.step + 1});
    uint64_t counts[VOCABULARY] = {0};
    skm_sketch *direct = NULL;
    assert_ok(skm_sketch_from_shape(&ring->shape, &direct, NULL));
    for (size_t i = 0; i < TRUTH_DELTAS; i++) {
        if (mask >> i & 1) {
            add_truth(&truth->deltas[i], direct);
            for (size_t key = 0; key < VOCABULARY; key++) {
                counts[key] += truth->deltas[i].counts[key];
            }
        }
    }
    skm_step_range range;
    skm_sketch *merged = NULL;
    assert_ok(named_range(entry, last_ms, &range, NULL));
    assert_ok(skm_ring_merge(ring, range, &merged, NULL));
    assert_int_equal(skm_totals_keys(&merged->totals), skm_totals_keys(&direct->totals));
    if (merged->ops->cells != NULL && !merged->ops->cells->order_matters && !ring->shape.conservative) {
        assert_memory_equal(skm_sketch_words(merged), skm_sketch_words(direct), 8 * merged->word_count);
    }
    expect_answers(named, last_ms, merged, counts);
    truth->compared += mask != 0;
    skm_sketch_destroy(&merged);
    skm_sketch_destroy(&direct);
}

static void expect_window(window_truth *truth, skm_named *named, uint64_t now_ms, int64_t wall_ms,
                          uint64_t *random) {
    named_entry *entry = named_entry_at(named, "hits");
    expect_steady_time(truth, &entry->window->clock, now_ms, wall_ms);
    if (TAILQ_EMPTY(&entry->merging)) {
        expect_each_delta_in_its_step(truth, entry->window);
        expect_range(truth, named, entry, 1 + skm_random_below(random, (uint64_t)WINDOW_STEPS * STEP_MS));
    }
}

#endif
