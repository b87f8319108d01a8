#include <inttypes.h>

#include "core/base/random.h"
#include "tests/sim/job_world.h"
#include "tests/unit/unit.h"

static job_world_setup rough_network(uint64_t seed, uint32_t workers, uint32_t files) {
    return (job_world_setup){.seed = seed,
                             .workers = workers,
                             .files = files,
                             .loss_percent = 10,
                             .double_percent = 15,
                             .most_delay_ms = 4000};
}

static void check_counted_once(job_world_outcome outcome, uint32_t files, uint64_t seed) {
    if (outcome.failure.status != SKM_OK || outcome.miscounted_rows != 0 ||
        outcome.records_skipped != files || outcome.bytes_counted != (uint64_t)files * JOB_WORLD_FILE_BYTES) {
        fail_msg("seed %" PRIu64 ": %" PRIu64 " of %" PRIu64 " rows miscounted, %" PRIu64
                 " bytes counted; %s",
                 seed, outcome.miscounted_rows, outcome.rows, outcome.bytes_counted, outcome.failure.message);
    }
}

static void each_split_counts_once_through_faults(void **state) {
    (void)state;
    for (uint64_t seed = 1; seed <= 60; seed++) {
        uint64_t random = seed;
        job_world_setup setup = rough_network(seed, 2 + seed % 7, 40);
        job_world *world = job_world_new(&setup);
        for (uint32_t i = 1; i < skm_min(setup.workers, 4); i++) {
            simulated_worker *worker = job_world_worker(world, i);
            uint64_t moment_ms = skm_random_below(&random, 15000);
            switch (skm_random_below(&random, 4)) {
            case 0:
                worker->dies_ms = moment_ms;
                break;
            case 1:
                worker->freezes_ms = moment_ms;
                worker->wakes_ms = moment_ms + skm_random_below(&random, 20000);
                break;
            case 2:
                worker->joins_ms = moment_ms;
                break;
            default:
                worker->lease_ms = moment_ms;
            }
        }
        check_counted_once(job_world_run(world), setup.files, seed);
    }
}

static void a_result_is_adopted_only_from_a_assignment_that_holds_every_split(void **state) {
    (void)state;
    for (uint32_t workers = 1; workers <= 2; workers++) {
        job_world_setup setup = {.seed = 2, .workers = workers, .files = 10};
        job_world *world = job_world_new(&setup);
        job_world_worker(world, 0)->boasts = true;
        job_world_outcome outcome = job_world_run(world);
        if (workers == 1) {
            check_counted_once(outcome, setup.files, setup.seed);
        } else {
            assert_non_null(strstr(outcome.failure.message, "a commit that does not match its leases"));
        }
    }
}

static void a_thousand_workers_finish_though_a_tenth_crash(void **state) {
    (void)state;
    job_world_setup setup = {
        .seed = 5, .workers = 1000, .files = 3000, .double_percent = 5, .most_delay_ms = 20};
    job_world *world = job_world_new(&setup);
    uint64_t random = 5;
    for (uint32_t i = 0; i < setup.workers; i += 10) {
        job_world_worker(world, i)->dies_ms = skm_random_below(&random, i % 20 == 0 ? 1000 : 20000);
    }
    check_counted_once(job_world_run(world), setup.files, setup.seed);
}

static void a_slow_worker_does_not_set_the_time(void **state) {
    (void)state;
    job_world_setup setup = {.seed = 1, .workers = 4, .files = 40};
    job_world *world = job_world_new(&setup);
    job_world_worker(world, 0)->lease_ms = 600000;
    job_world_outcome outcome = job_world_run(world);
    check_counted_once(outcome, setup.files, setup.seed);
    assert_in_range(outcome.elapsed_ms, 1, 20000);
}

static void a_hung_worker_that_still_polls_loses_its_leases(void **state) {
    (void)state;
    job_world_setup setup = {.seed = 1, .workers = 2, .files = 10};
    job_world *world = job_world_new(&setup);
    job_world_worker(world, 0)->hangs = true;
    job_world_worker(world, 1)->joins_ms = 100000;
    job_world_outcome outcome = job_world_run(world);
    check_counted_once(outcome, setup.files, setup.seed);
    /* Copies of the hung worker's leases would have started two seconds later. */
    job_world_setup alone = {.seed = 1, .workers = 2, .files = 10};
    world = job_world_new(&alone);
    job_world_worker(world, 0)->joins_ms = JOB_WORLD_NEVER;
    job_world_worker(world, 1)->joins_ms = 100000;
    assert_in_range(outcome.elapsed_ms, 100000, job_world_run(world).elapsed_ms + 1000);
}

static void a_split_that_keeps_killing_workers_fails_the_job_by_name(void **state) {
    (void)state;
    job_world_setup setup = {.seed = 3, .workers = 12, .files = 20, .deadly_file = 4};
    job_world_outcome outcome = job_world_run(job_world_new(&setup));
    assert_int_equal(outcome.failure.status, SKM_ERROR_IO);
    assert_non_null(strstr(outcome.failure.message, "/file3: 5 workers died"));
}

static void a_file_that_differs_between_passes_fails_the_job_by_name(void **state) {
    (void)state;
    job_world_setup setup = rough_network(4, 3, 20);
    setup.changing_file = 6;
    job_world_outcome outcome = job_world_run(job_world_new(&setup));
    assert_int_equal(outcome.failure.status, SKM_ERROR_MISMATCH);
    assert_non_null(strstr(outcome.failure.message, "/file5: its keys differ"));
}

static void a_damaged_file_stops_the_job_or_leaves_no_key(void **state) {
    (void)state;
    for (uint64_t seed = 1; seed <= 30; seed++) {
        job_world_setup setup = rough_network(seed, 1 + seed % 6, 12);
        setup.damaged_file = 1 + seed % 12;
        assert_string_equal(job_world_run(job_world_new(&setup)).failure.message, "it is damaged");
        setup.skip_errors = true;
        job_world_outcome outcome = job_world_run(job_world_new(&setup));
        check_counted_once(outcome, setup.files - 1, seed);
        assert_int_equal(outcome.files_skipped, 1);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_split_counts_once_through_faults),
        cmocka_unit_test(a_result_is_adopted_only_from_a_assignment_that_holds_every_split),
        cmocka_unit_test(a_thousand_workers_finish_though_a_tenth_crash),
        cmocka_unit_test(a_slow_worker_does_not_set_the_time),
        cmocka_unit_test(a_hung_worker_that_still_polls_loses_its_leases),
        cmocka_unit_test(a_split_that_keeps_killing_workers_fails_the_job_by_name),
        cmocka_unit_test(a_file_that_differs_between_passes_fails_the_job_by_name),
        cmocka_unit_test(a_damaged_file_stops_the_job_or_leaves_no_key),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
