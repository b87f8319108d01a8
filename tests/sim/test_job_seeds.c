/* Each seed draws a job, its workers and their faults, and the result must be exact.
 * SKETCHMILL_SEEDS=FIRST-LAST, or one number, picks the seeds. */
#include <inttypes.h>

#include "proto/job/kind.h"
#include "tests/sim/job/world.h"
#include "tests/unit/unit.h"

enum { DEFAULT_SEEDS = 300, FAULTY_WORKERS_MAX = 3 /* five deaths on one split rightly fail a job */ };

static uint64_t running_seed;

static sim_setup draw_setup(uint64_t seed) {
    sim_reset(~seed);
    sim_setup setup = {.seed = seed};
    setup.workers = 1 + sim_random_below(sim_chance(20) ? 8 : 4);
    setup.files = 1 + sim_random_below(sim_chance(20) ? 40 : 12);
    setup.first_file = sim_random_below(SIM_CORPUS_FILES);
    setup.corpus = sim_chance(25) ? SIM_WEIGHTED_LINES : SIM_WORDS;
    /* At the last, one key is frequent only in the sum of all files. */
    const uint64_t thresholds[] = {0, 0, 1, 1, 2, 2, 3, 4, 7, 16, 300, setup.files};
    setup.threshold = thresholds[sim_random_below(SKM_LENGTH(thresholds))];
    setup.sieve_limit = sim_chance(80) ? (uint64_t)512 << sim_random_below(5) : 0;
    setup.hosts = sim_chance(15) ? 1 + sim_random_below(skm_min(skm_min(setup.workers, setup.files), 3)) : 0;
    setup.skip_errors = sim_chance(30);
    setup.damaged_file = setup.skip_errors && sim_chance(50) ? 1 + sim_random_below(setup.files) : 0;
    if (sim_chance(80)) {
        setup.loss_percent = sim_random_below(11);
        setup.double_percent = sim_random_below(16);
        setup.most_delay_ms = sim_random_below(4000);
    }
    if (sim_chance(15)) {
        const char *const questions[] = {SKM_JOB_COUNT, SKM_JOB_OVERLAP, SKM_JOB_STATS};
        setup.question = questions[sim_random_below(SKM_LENGTH(questions))];
        setup.threshold = 0;
    }
    setup.estimate = sim_chance(15) ? 2 * setup.sieve_limit : 0;
    setup.owner_bytes = sim_chance(50);
    setup.gathers_outputs = sim_chance(10);
    setup.sketch_width = setup.owner_bytes != 0 ? 16384 : 0;
    return setup;
}

static void draw_fault(sim_fate *fate) {
    uint64_t moment_ms = sim_random_below(sim_chance(50) ? 2000 : 15000);
    switch (sim_random_below(7)) {
    case 0:
        fate->dies_ms = moment_ms;
        break;
    case 1:
        fate->freezes_ms = moment_ms;
        fate->wakes_ms = moment_ms + sim_random_below(20000);
        break;
    case 2:
        fate->joins_ms = moment_ms;
        break;
    case 3:
        fate->lease_ms = moment_ms;
        break;
    case 4:
        fate->reaches_no_peer = sim_chance(50);
        fate->owner_loses_part = !fate->reaches_no_peer;
        break;
    case 5:
        fate->outage =
            (sim_outage){.of_worker = sim_chance(50), .of_owner = sim_chance(70), .cuts_off = sim_chance(50)};
        fate->outage.at_request = 1 + sim_random_below(400);
        fate->outage.lasts_ms = sim_chance(50) ? SIM_NEVER : 2 * moment_ms;
        break;
    default:
        break;
    }
}

static sim_outcome run_seed(uint64_t seed) {
    running_seed = seed;
    sim_setup setup = draw_setup(seed);
    sim_world *world = sim_world_new(&setup);
    uint32_t sound = skm_max(setup.hosts, 1); /* each host needs a worker to the end */
    for (uint32_t i = 0; i < setup.workers; i++) {
        sim_fate *fate = sim_world_fate(world, i);
        fate->threads = sim_chance(30) ? 2 + sim_random_below(2) : 1;
        fate->full_percent = sim_chance(30) ? 30 : 0;
        if (i >= sound && i < sound + FAULTY_WORKERS_MAX) {
            draw_fault(fate);
        }
    }
    sim_outcome outcome = sim_world_run(world);
    sim_require_exact(&setup, outcome);
    running_seed = 0;
    return outcome;
}

static void every_result_is_exact(void **state) {
    (void)state;
    uint64_t first = 1;
    uint64_t last = DEFAULT_SEEDS;
    char *range = getenv("SKETCHMILL_SEEDS");
    if (range != NULL) {
        first = strtoull(range, &range, 10);
        last = *range == '-' ? strtoull(range + 1, &range, 10) : first;
        if (*range != '\0' || first == 0 || last < first) {
            fail_msg("SKETCHMILL_SEEDS must be FIRST-LAST or one number, from 1");
        }
    }
    sim_outcome all = {0};
    for (uint64_t seed = first; seed <= last; seed++) {
        sim_outcome outcome = run_seed(seed);
        all.requests += outcome.requests;
        all.summed_sieves += outcome.summed_sieves;
        all.later_slices += outcome.later_slices;
        all.staged_commits += outcome.staged_commits;
        all.spills += outcome.spills;
        all.adopted_results += outcome.adopted_results;
    }
    print_message("%" PRIu64 " seeds: %" PRIu64 " requests, %" PRIu64 " sieves added to others, %" PRIu64
                  " commits with spills, %" PRIu64 " results adopted, %" PRIu64 " commits staged at owners\n",
                  last - first + 1, all.requests, all.summed_sieves, all.spills, all.adopted_results,
                  all.staged_commits);
    assert_true(last - first + 1 < DEFAULT_SEEDS ||
                (all.summed_sieves != 0 && all.spills != 0 && all.adopted_results != 0 &&
                 all.later_slices != 0 && all.staged_commits != 0));
}

static void a_seed_repeats_its_run(void **state) {
    (void)state;
    for (uint64_t seed = 1; seed <= 10; seed++) {
        sim_outcome once = run_seed(seed);
        sim_outcome again = run_seed(seed);
        assert_int_equal(once.elapsed_ms, again.elapsed_ms);
        assert_int_equal(once.requests, again.requests);
    }
}

static int name_failed_seed(void **state) {
    (void)state;
    if (running_seed != 0) {
        print_error("to run it again: SKETCHMILL_SEEDS=%" PRIu64 "\n", running_seed);
    }
    return 0;
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(every_result_is_exact, name_failed_seed),
        cmocka_unit_test_teardown(a_seed_repeats_its_run, name_failed_seed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
