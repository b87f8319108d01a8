/* Each seed draws a job, and kills all of its processes again and again. Each run has other workers, and goes
 * on from what the client kept. SKETCHMILL_CHECKPOINT_SEEDS says how many seeds. */
#include <inttypes.h>

#include "core/count/slice.h"
#include "proto/job/kind.h"
#include "tests/sim/job/world.h"
#include "tests/unit/unit.h"

enum { DEFAULT_SEEDS = 80, KILLS_MAX = 6 };

typedef struct coverage {
    uint64_t kills;
    uint64_t from_parts;
    uint64_t from_slices;
    uint64_t staged_after_cuts; /* commits at owners, in runs that began within a round */
} coverage;

static sim_setup draw_job(uint64_t seed) {
    sim_reset(~seed);
    sim_setup setup = {.files = 3 + sim_random_below(20), .first_file = sim_random_below(SIM_CORPUS_FILES)};
    setup.corpus = sim_chance(25) ? SIM_WEIGHTED_LINES : SIM_WORDS;
    const uint64_t thresholds[] = {0, 1, 2, 3, 7, setup.files};
    const char *const questions[] = {SKM_JOB_COUNT, SKM_JOB_OVERLAP, SKM_JOB_STATS};
    setup.question = sim_chance(20) ? questions[sim_random_below(SKM_LENGTH(questions))] : NULL;
    setup.threshold = setup.question != NULL ? 0 : thresholds[sim_random_below(SKM_LENGTH(thresholds))];
    setup.sieve_limit = (uint64_t)512 << sim_random_below(4);
    setup.estimate = sim_chance(40) ? 2 * setup.sieve_limit : 0;
    setup.hosts = sim_chance(15) ? 2 : 0;
    setup.skip_errors = sim_chance(30);
    setup.damaged_file = setup.skip_errors && sim_chance(50) ? 1 + sim_random_below(setup.files) : 0;
    if (sim_chance(40)) {
        setup.loss_percent = sim_random_below(6);
        setup.double_percent = sim_random_below(16);
        setup.most_delay_ms = sim_random_below(300);
    }
    setup.owner_bytes = sim_chance(60);
    setup.sketch_width = setup.owner_bytes != 0 ? 16384 : 0;
    return setup;
}

static void run_seed(uint64_t seed, coverage *seen) {
    sim_setup setup = draw_job(seed);
    sim_checkpoint checkpoint = {.interval_ms = 50 + sim_random_below(500)};
    setup.checkpoint = &checkpoint;
    sim_outcome outcome = {.killed = true};
    for (uint64_t run = 0; outcome.killed; run++) {
        setup.seed = seed * 100 + run;
        setup.workers = skm_max(1 + sim_random_below(5), setup.hosts);
        setup.killed_ms = run < KILLS_MAX ? 1 + sim_random_below(2500) : 0;
        seen->from_parts += checkpoint.has_part;
        seen->from_slices += checkpoint.has_slice;
        bool after_cut = checkpoint.has_part;
        bool one_dies = setup.workers > 2 && sim_chance(40);
        setup.killed_ms *= one_dies ? 10 : 1; /* its silence takes time to show */
        sim_world *world = sim_world_new(&setup);
        if (one_dies) {
            sim_world_fate(world, 2)->dies_ms = sim_random_below(1500);
        }
        outcome = sim_world_run(world);
        seen->staged_after_cuts += after_cut ? outcome.staged_commits : 0;
        seen->kills += outcome.killed;
        if (outcome.repeated_splits != 0 && setup.damaged_file == 0) {
            fail_msg("seed %" PRIu64 ": %" PRIu64 " kept splits were read again", setup.seed,
                     outcome.repeated_splits);
        }
    }
    sim_require_exact(&setup, outcome);

    /* As if it were killed while it wrote the result. */
    setup.killed_ms = 0;
    outcome = sim_world_run(sim_world_new(&setup));
    sim_require_exact(&setup, outcome);
    assert_int_equal(outcome.repeated_splits, 0);
    sim_checkpoint_release(&checkpoint);
}

static void a_killed_job_goes_on_and_is_exact(void **state) {
    (void)state;
    const char *asked = getenv("SKETCHMILL_CHECKPOINT_SEEDS");
    uint64_t seeds = skm_max(asked != NULL ? strtoull(asked, NULL, 10) : 0, DEFAULT_SEEDS);
    coverage seen = {0};
    for (uint64_t seed = 1; seed <= seeds; seed++) {
        run_seed(seed, &seen);
    }
    print_message("%" PRIu64 " kills; %" PRIu64 " runs began within a round, and %" PRIu64 " after a slice\n",
                  seen.kills, seen.from_parts, seen.from_slices);
    assert_true(seen.from_parts != 0 && seen.from_slices != 0 && seen.staged_after_cuts != 0);
}

/* The file could be read at first, so finished slices and cuts hold its keys. */
static void skipping_a_file_voids_all_that_holds_part_of_it(void **state) {
    (void)state;
    unsigned tried = 0;
    for (uint64_t killed_ms = 500; killed_ms < 6000; killed_ms += 500) {
        sim_checkpoint checkpoint = {.interval_ms = 100};
        sim_setup setup = {.seed = killed_ms,
                           .workers = 2,
                           .files = 12,
                           .threshold = 3,
                           .sieve_limit = 512,
                           .estimate = 2000,
                           .skip_errors = true,
                           .checkpoint = &checkpoint,
                           .killed_ms = killed_ms};
        sim_outcome outcome = sim_world_run(sim_world_new(&setup));
        if (outcome.killed && checkpoint.has_slice &&
            checkpoint.progress->round->slice_end != SKM_SLICE_POSITIONS) {
            setup.unreadable_file = 1;
            setup.killed_ms = 0;
            sim_require_exact(&setup, sim_world_run(sim_world_new(&setup)));
            tried++;
        }
        sim_checkpoint_release(&checkpoint);
    }
    assert_int_not_equal(tried, 0);
}

static void a_lost_owner_costs_nothing_that_was_kept(void **state) {
    (void)state;
    const uint64_t thresholds[] = {0, 1, 3};
    for (uint64_t seed = 1; seed <= 12; seed++) {
        sim_checkpoint checkpoint = {.interval_ms = 200};
        sim_setup setup = {.seed = seed,
                           .workers = 4,
                           .files = 120,
                           .threshold = thresholds[seed % 3],
                           .owner_bytes = 1,
                           .sketch_width = 16384,
                           .checkpoint = &checkpoint};
        sim_world *world = sim_world_new(&setup);
        sim_world_fate(world, 1)->dies_ms = 1500 + 230 * seed;
        sim_outcome outcome = sim_world_run(world);
        sim_require_exact(&setup, outcome);
        assert_int_not_equal(outcome.staged_commits, 0);
        assert_int_equal(outcome.repeated_splits, 0);
        sim_checkpoint_release(&checkpoint);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_killed_job_goes_on_and_is_exact),
        cmocka_unit_test(a_lost_owner_costs_nothing_that_was_kept),
        cmocka_unit_test(skipping_a_file_voids_all_that_holds_part_of_it),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
