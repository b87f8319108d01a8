/* Workers that do not suit a job, among those that do. */
#include "tests/sim/job/world.h"
#include "tests/unit/unit.h"

enum { FILES = 12, SEEDS = 20 };

static sim_setup rough_network(uint64_t seed, uint32_t workers) {
    return (sim_setup){.seed = seed,
                       .workers = workers,
                       .files = FILES,
                       .threshold = 2,
                       .loss_percent = 5,
                       .double_percent = 15,
                       .most_delay_ms = 500};
}

static void only_a_file_that_no_worker_can_read_is_skipped(void **state) {
    (void)state;
    static const skm_status faults[] = {SKM_ERROR_IO, SKM_ERROR_DENIED, SKM_ERROR_MEMORY, SKM_ERROR_MISMATCH};
    for (uint64_t seed = 1; seed <= SEEDS; seed++) {
        sim_setup setup = rough_network(seed, 2 + seed % 5);
        setup.skip_errors = true;
        setup.unreadable_file = 1 + seed % FILES;
        sim_world *world = sim_world_new(&setup);
        sim_world_fate(world, 0)->lease_ms = 500;
        for (uint32_t i = 1; i < setup.workers; i++) {
            sim_world_fate(world, i)->read_fault = faults[(seed + i) % SKM_LENGTH(faults)];
            sim_world_fate(world, i)->joins_ms = 3000; /* by when the fit one is known */
        }
        sim_outcome outcome = sim_world_run(world);
        sim_require_exact(&setup, outcome);
        assert_int_equal(outcome.notices, setup.workers - 1);
    }
}

static void a_file_that_no_worker_can_read_fails_the_job(void **state) {
    (void)state;
    for (uint64_t seed = 1; seed <= SEEDS; seed++) {
        sim_setup setup = rough_network(seed, 1 + seed % 8);
        setup.unreadable_file = 1 + seed % FILES;
        assert_string_equal(sim_world_run(sim_world_new(&setup)).failure.message,
                            "worker simulated: it cannot be read");
    }
}

static void a_change_is_not_skipped_whichever_worker_sees_it(void **state) {
    (void)state;
    for (uint64_t seed = 1; seed <= SEEDS; seed++) {
        sim_setup setup = {.seed = seed, .workers = 3, .files = 1, .threshold = 2, .skip_errors = true};
        sim_world *world = sim_world_new(&setup);
        for (uint32_t i = 0; i < setup.workers; i++) {
            sim_world_fate(world, i)->read_fault = i == seed % 3 ? SKM_ERROR_MISMATCH : SKM_ERROR_IO;
            sim_world_fate(world, i)->lease_ms = 500; /* by when all are known */
        }
        assert_int_equal(sim_world_run(world).failure.status, SKM_ERROR_MISMATCH);
    }
}

/* Each of these workers has tables of its own, so no two may commit to one result. */
static void workers_that_do_not_check_their_unicode_tables_never_share_a_job(void **state) {
    (void)state;
    for (uint64_t seed = 1; seed <= SEEDS; seed++) {
        sim_setup setup = rough_network(seed, 4);
        setup.lower = true;
        sim_world *world = sim_world_new(&setup);
        for (uint32_t i = 0; i < setup.workers; i++) {
            sim_fate *fate = sim_world_fate(world, i);
            fate->skips_unicode_check = i >= seed % 3;
            fate->unicode_tables = fate->skips_unicode_check ? 1 + i : 1;
            fate->dies_ms = i < seed % 4 ? 1500 * (1 + seed % 5) : SIM_NEVER;
        }
        sim_outcome outcome = sim_world_run(world);
        sim_require_exact(&setup, outcome);
        assert_false(outcome.tables_mixed);
    }
}

static void without_a_digest_from_the_client_the_first_worker_sets_the_tables(void **state) {
    (void)state;
    sim_setup setup = {.seed = 1, .workers = 3, .files = FILES, .threshold = 2, .lower = true};
    sim_world *world = sim_world_new(&setup);
    for (uint32_t i = 0; i < setup.workers; i++) {
        sim_world_fate(world, i)->unicode_tables = 1 + i;
    }
    sim_outcome outcome = sim_world_run(world);
    sim_require_exact(&setup, outcome);
    assert_false(outcome.tables_mixed);
    assert_int_equal(outcome.notices, 2);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(only_a_file_that_no_worker_can_read_is_skipped),
        cmocka_unit_test(a_file_that_no_worker_can_read_fails_the_job),
        cmocka_unit_test(a_change_is_not_skipped_whichever_worker_sees_it),
        cmocka_unit_test(workers_that_do_not_check_their_unicode_tables_never_share_a_job),
        cmocka_unit_test(without_a_digest_from_the_client_the_first_worker_sets_the_tables),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
