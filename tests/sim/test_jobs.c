/* Jobs that each meet one fault. test_run_ids.c mixes them. */
#include <stdio.h>

#include "core/base/random.h"
#include "tests/sim/job/world.h"
#include "tests/unit/unit.h"

static sim_setup rough_network(uint64_t seed, uint32_t workers, uint32_t files) {
    return (sim_setup){.seed = seed,
                       .workers = workers,
                       .files = files,
                       .threshold = 2,
                       .loss_percent = 10,
                       .double_percent = 15,
                       .most_delay_ms = 4000};
}

static void a_key_that_is_rare_on_each_worker_is_found_in_their_sum(void **state) {
    (void)state;
    for (uint32_t files = 2; files <= 20; files++) {
        sim_setup setup = {.seed = files, .workers = 4, .files = files, .threshold = files};
        sim_outcome outcome = sim_world_run(sim_world_new(&setup));
        sim_require_exact(&setup, outcome);
        assert_int_not_equal(outcome.summed_sieves, 0);
    }
}

static void a_full_table_spills_and_loses_no_count(void **state) {
    (void)state;
    for (uint32_t workers = 1; workers <= 2; workers++) {
        sim_setup setup = rough_network(workers, workers, 3);
        setup.corpus = SIM_MANY_KEYS;
        setup.sieve_limit = 4096;
        sim_world *world = sim_world_new(&setup);
        for (uint32_t i = 0; i < workers; i++) {
            sim_world_fate(world, i)->has_least_memory = true;
            sim_world_fate(world, i)->threads = workers;
        }
        sim_outcome outcome = sim_world_run(world);
        sim_require_exact(&setup, outcome);
        assert_int_not_equal(outcome.spills, 0);
    }
}

/* At most 1,000 keys need 9 slices of this sieve, and each is two passes. A few more correct the plan. */
static void slices_with_few_keys_are_not_divided_again_and_again(void **state) {
    (void)state;
    for (uint64_t seed = 1; seed <= 5; seed++) {
        sim_setup setup = rough_network(seed, 4, 25);
        setup.sieve_limit = 512;
        setup.estimate = 1024;
        sim_outcome outcome = sim_world_run(sim_world_new(&setup));
        sim_require_exact(&setup, outcome);
        assert_in_range(outcome.passes, 10, 22);
    }
}

static void a_result_is_adopted_only_from_an_assignment_that_holds_every_split(void **state) {
    (void)state;
    for (uint32_t workers = 1; workers <= 2; workers++) {
        sim_setup setup = {.seed = 2, .workers = workers, .files = 10, .threshold = 2};
        sim_world *world = sim_world_new(&setup);
        sim_world_fate(world, 0)->always_told_whole = true;
        sim_outcome outcome = sim_world_run(world);
        if (workers == 1) {
            sim_require_exact(&setup, outcome);
            assert_int_equal(outcome.adopted_results, 2);
        } else {
            assert_non_null(strstr(outcome.failure.message, "a commit that does not match its leases"));
        }
    }
}

static void a_thousand_workers_finish_though_a_tenth_crash(void **state) {
    (void)state;
    sim_setup setup = {.seed = 5,
                       .workers = 1000,
                       .files = 3000,
                       .threshold = 100,
                       .sieve_limit = 4096,
                       .double_percent = 5,
                       .most_delay_ms = 20};
    sim_world *world = sim_world_new(&setup);
    uint64_t random = 5;
    for (uint32_t i = 0; i < setup.workers; i += 10) {
        sim_world_fate(world, i)->dies_ms = skm_random_below(&random, i % 20 == 0 ? 1000 : 20000);
    }
    sim_require_exact(&setup, sim_world_run(world));
}

static void a_slow_worker_does_not_set_the_time(void **state) {
    (void)state;
    sim_setup setup = {.seed = 1, .workers = 4, .files = 40, .threshold = 2};
    sim_world *world = sim_world_new(&setup);
    sim_world_fate(world, 0)->lease_ms = 600000;
    sim_outcome outcome = sim_world_run(world);
    sim_require_exact(&setup, outcome);
    assert_in_range(outcome.elapsed_ms, 1, 20000);
}

static void a_hung_worker_that_still_polls_loses_its_leases(void **state) {
    (void)state;
    sim_setup setup = {.seed = 1, .workers = 2, .files = 10, .threshold = 2};
    sim_world *world = sim_world_new(&setup);
    sim_world_fate(world, 0)->hangs = true;
    sim_world_fate(world, 1)->joins_ms = 100000;
    sim_outcome outcome = sim_world_run(world);
    sim_require_exact(&setup, outcome);
    /* Copies of the hung worker's leases would have started two seconds later. */
    sim_setup alone = {.seed = 1, .workers = 2, .files = 10, .threshold = 2};
    world = sim_world_new(&alone);
    sim_world_fate(world, 0)->joins_ms = SIM_NEVER;
    sim_world_fate(world, 1)->joins_ms = 100000;
    assert_in_range(outcome.elapsed_ms, 100000, sim_world_run(world).elapsed_ms + 1000);
}

static void a_split_that_keeps_killing_workers_fails_the_job_by_name(void **state) {
    (void)state;
    for (uint32_t seed = 1; seed <= 20; seed++) {
        sim_setup setup = {.seed = seed, .workers = 12, .files = 20, .threshold = 2, .deadly_file = seed};
        sim_outcome outcome = sim_world_run(sim_world_new(&setup));
        assert_int_equal(outcome.failure.status, SKM_ERROR_IO);
        char expected[64];
        snprintf(expected, sizeof expected, "file%u: 5 workers died", seed - 1);
        if (strstr(outcome.failure.message, expected) == NULL) {
            fail_msg("seed %u: %s", seed, outcome.failure.message);
        }
    }
}

static void a_file_that_differs_between_passes_fails_the_job_by_name(void **state) {
    (void)state;
    sim_setup setup = rough_network(4, 3, 20);
    setup.changing_file = 6;
    sim_outcome outcome = sim_world_run(sim_world_new(&setup));
    assert_int_equal(outcome.failure.status, SKM_ERROR_MISMATCH);
    assert_non_null(strstr(outcome.failure.message, "file5: its keys differ"));
}

static void a_damaged_file_stops_the_job_or_leaves_no_key(void **state) {
    (void)state;
    for (uint64_t seed = 1; seed <= 30; seed++) {
        sim_setup setup = rough_network(seed, 1 + seed % 6, 12);
        setup.damaged_file = 1 + seed % 12;
        assert_string_equal(sim_world_run(sim_world_new(&setup)).failure.message, "it is damaged");
        setup.skip_errors = true;
        sim_outcome outcome = sim_world_run(sim_world_new(&setup));
        sim_require_exact(&setup, outcome);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_key_that_is_rare_on_each_worker_is_found_in_their_sum),
        cmocka_unit_test(a_full_table_spills_and_loses_no_count),
        cmocka_unit_test(slices_with_few_keys_are_not_divided_again_and_again),
        cmocka_unit_test(a_result_is_adopted_only_from_an_assignment_that_holds_every_split),
        cmocka_unit_test(a_thousand_workers_finish_though_a_tenth_crash),
        cmocka_unit_test(a_slow_worker_does_not_set_the_time),
        cmocka_unit_test(a_hung_worker_that_still_polls_loses_its_leases),
        cmocka_unit_test(a_split_that_keeps_killing_workers_fails_the_job_by_name),
        cmocka_unit_test(a_file_that_differs_between_passes_fails_the_job_by_name),
        cmocka_unit_test(a_damaged_file_stops_the_job_or_leaves_no_key),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
