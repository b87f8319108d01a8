/* Jobs whose partitions are at owners. SKETCHMILL_EVERY_STEP=1 starts each sort of outage at every request,
 * and gives most of the thousand workers a partition. */
#include <inttypes.h>
#include <sys/prctl.h>

#include "core/base/random.h"
#include "tests/sim/job/world.h"
#include "tests/unit/unit.h"

enum { SOME_STEPS = 5, RETURNS_LATE_MS = 12000, RETURNS_IN_TIME_MS = 6000 };

static bool is_thorough(void) {
    return getenv("SKETCHMILL_EVERY_STEP") != NULL;
}

static sim_setup with_owners(uint64_t threshold, uint32_t workers) {
    return (sim_setup){.seed = 1,
                       .workers = workers,
                       .files = 12,
                       .threshold = threshold,
                       .sieve_limit = 4096,
                       .owner_bytes = 1,
                       .sketch_width = 16384};
}

static sim_outcome run_exactly(const sim_setup *setup, sim_world *world) {
    sim_outcome outcome = sim_world_run(world);
    sim_require_exact(setup, outcome);
    return outcome;
}

static void every_part_goes_to_the_owners(void **state) {
    (void)state;
    for (uint64_t variant = 0; variant < 6; variant++) {
        sim_setup setup = with_owners(variant / 2, 4);
        setup.gathers_outputs = variant % 2;
        sim_outcome outcome = run_exactly(&setup, sim_world_new(&setup));
        assert_int_equal(outcome.most_replicas, 4);
        assert_int_equal(outcome.direct_commits + outcome.notices, 0);
        assert_int_equal(outcome.reads, outcome.splits * (setup.threshold == 2 ? 2 : 1));
    }
}

static void a_full_table_spills_to_the_owners(void **state) {
    (void)state;
    sim_setup setup = with_owners(2, 3);
    setup.corpus = SIM_MANY_KEYS;
    setup.files = 3;
    setup.loss_percent = setup.double_percent = 5;
    sim_world *world = sim_world_new(&setup);
    for (uint32_t i = 0; i < setup.workers; i++) {
        sim_world_fate(world, i)->lease_ms = 1500;
        sim_world_fate(world, i)->full_percent = 5;
    }
    sim_world_fate(world, 0)->has_least_memory = true; /* so it has no room for an owner either */
    sim_outcome outcome = run_exactly(&setup, world);
    assert_int_equal(outcome.most_replicas, 2);
    assert_int_not_equal(outcome.staged_spills, 0);
    assert_int_equal(outcome.direct_commits, 0);
}

/* An owner's loss costs one pass. The rest is for assignments that were under way: a lost worker's own, and
 * those of workers that seem slow while they wait for the owner. Here there are only four in a pass. */
static uint64_t reads_allowed(sim_outage outage, sim_outcome calm) {
    uint64_t under_way = calm.splits * (outage.of_worker ? 3 : 2) / 4;
    return calm.reads + (outage.of_owner ? calm.splits : 0) + under_way;
}

/* Returns the repair passes. */
static uint64_t strike_at_each_step(const sim_setup *setup, sim_outage outage, sim_outcome calm,
                                    uint64_t offset) {
    uint64_t stride = is_thorough() ? 1 : skm_max(calm.requests / SOME_STEPS, 1);
    uint64_t repair_passes = 0;
    for (outage.at_request = 1 + offset % stride; outage.at_request <= calm.requests;
         outage.at_request += stride) {
        sim_world *world = sim_world_new(setup);
        sim_world_fate(world, 1)->outage = outage;
        sim_outcome outcome = run_exactly(setup, world);
        if (outcome.passes > calm.passes + outage.of_owner || outcome.reads > reads_allowed(outage, calm)) {
            fail_msg("an outage at request %" PRIu64 " led to %" PRIu64 " passes and %" PRIu64
                     " reads of %" PRIu64 " splits",
                     outage.at_request, outcome.passes, outcome.reads, calm.splits);
        }
        repair_passes += outcome.repair_passes;
    }
    return repair_passes;
}

static void an_outage_at_any_step_costs_at_most_one_pass(void **state) {
    (void)state;
    static const uint64_t lengths_ms[] = {SIM_NEVER, RETURNS_LATE_MS, RETURNS_IN_TIME_MS};
    uint64_t random = 1;
    for (uint64_t threshold = 0; threshold <= 2; threshold += 2) {
        sim_setup setup = with_owners(threshold, 4);
        sim_outcome calm = run_exactly(&setup, sim_world_new(&setup));
        uint64_t repair_passes = 0;
        for (unsigned sort = 0; sort < 6 * SKM_LENGTH(lengths_ms); sort++) {
            sim_outage outage = {.of_worker = sort % 3 != 0,
                                 .of_owner = sort % 3 != 1,
                                 .cuts_off = sort / 3 % 2,
                                 .lasts_ms = lengths_ms[sort / 6]};
            repair_passes += strike_at_each_step(&setup, outage, calm, skm_random_next(&random));
        }
        assert_int_not_equal(repair_passes, 0);
    }
}

static void a_slow_worker_gets_no_partition(void **state) {
    (void)state;
    sim_setup setup = with_owners(2, 4);
    sim_world *world = sim_world_new(&setup);
    for (uint32_t i = 0; i < setup.workers; i++) {
        sim_world_fate(world, i)->lease_ms = i == 0 ? 600000 : 300;
    }
    assert_int_equal(run_exactly(&setup, world).most_replicas, 3);
}

static void an_owner_that_lacks_a_part_is_found_out(void **state) {
    (void)state;
    for (uint64_t threshold = 0; threshold <= 2; threshold++) {
        sim_setup setup = with_owners(threshold, 4);
        sim_world *world = sim_world_new(&setup);
        sim_world_fate(world, 2)->owner_loses_part = true;
        sim_outcome outcome = run_exactly(&setup, world);
        assert_non_null(strstr(outcome.first_notice.message, "and the commits staged"));
        assert_int_equal(outcome.repair_passes, threshold < 2); /* a sieve's partition is declared full */
    }
}

static void workers_that_cannot_reach_each_other_read_no_more(void **state) {
    (void)state;
    sim_setup setup = with_owners(2, 4);
    sim_world *world = sim_world_new(&setup);
    for (uint32_t i = 0; i < setup.workers; i++) {
        sim_world_fate(world, i)->reaches_no_peer = true;
    }
    sim_outcome outcome = run_exactly(&setup, world);
    assert_int_equal(outcome.staged_commits, 0);
    assert_int_equal(outcome.reads, 2 * outcome.splits);
    assert_non_null(strstr(outcome.first_notice.message, "cannot reach worker"));
}

static void a_worker_of_the_first_release_never_meets_owners(void **state) {
    (void)state;
    enum { FROM_THE_START, LATE, LATE_AND_LAST };
    for (int when = FROM_THE_START; when <= LATE_AND_LAST; when++) {
        sim_setup setup = with_owners(2, 4);
        sim_world *world = sim_world_new(&setup);
        for (uint32_t i = 0; i < setup.workers; i++) {
            sim_world_fate(world, i)->lease_ms = 500;
            sim_world_fate(world, i)->dies_ms = when == LATE_AND_LAST && i != 0 ? 4000 : SIM_NEVER;
        }
        sim_world_fate(world, 0)->knows_no_owners = true;
        sim_world_fate(world, 0)->joins_ms = when == FROM_THE_START ? 0 : 3500;
        sim_outcome outcome = run_exactly(&setup, world);
        assert_int_equal(outcome.staged_commits == 0, when == FROM_THE_START);
        assert_int_equal(outcome.direct_commits == 0, when == LATE);
        assert_non_null(strstr(outcome.first_notice.message, "is of an earlier release"));
    }
}

/* No other host could read its files for a repair. */
static void a_host_that_dies_with_its_files_read_is_not_missed(void **state) {
    (void)state;
    sim_setup setup = with_owners(1, 4);
    setup.hosts = 4;
    for (uint32_t dying = 0; dying < setup.workers; dying++) {
        sim_world *world = sim_world_new(&setup);
        for (uint32_t i = 0; i < setup.workers; i++) {
            sim_world_fate(world, i)->lease_ms = i == (dying + 1) % setup.workers ? 1500 : 600;
        }
        sim_world_fate(world, dying)->dies_ms = 3800;
        sim_outcome outcome = run_exactly(&setup, world);
        assert_int_equal(outcome.most_replicas, 4);
        assert_int_equal(outcome.direct_commits, 0);
        assert_int_equal(outcome.reads, outcome.splits);
    }
}

static void a_thousand_workers_finish_though_they_and_their_owners_fail(void **state) {
    (void)state;
    prctl(PR_SET_THP_DISABLE, 1, 0, 0, 0); /* or each owner's few bytes would take megabytes */
    sim_setup setup = {.seed = 5,
                       .workers = 1000,
                       .files = 2000,
                       .threshold = 100,
                       .sieve_limit = SKM_MIB,
                       .owner_bytes = is_thorough() ? 1 : SKM_MIB,
                       .memory = 1024 * SKM_MIB,
                       .double_percent = 2,
                       .most_delay_ms = 20};
    sim_world *world = sim_world_new(&setup);
    uint64_t random = 5;
    for (uint32_t i = 0; i < 100; i += 4) {
        sim_world_fate(world, i)->outage =
            (sim_outage){.of_worker = i % 3 != 0,
                         .of_owner = i % 3 != 1,
                         .cuts_off = i % 8 == 0,
                         .at_request = 1 + skm_random_below(&random, is_thorough() ? 1500000 : 120000),
                         .lasts_ms = i % 5 == 0 ? RETURNS_LATE_MS : SIM_NEVER};
    }
    sim_outcome outcome = run_exactly(&setup, world);
    print_message("%" PRIu64 " owners, %" PRIu64 " requests, %" PRIu64 " passes\n", outcome.most_replicas,
                  outcome.requests, outcome.passes);
    assert_in_range(outcome.most_replicas, is_thorough() ? 500 : 16, 1000);
    assert_int_equal(outcome.direct_commits, 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_part_goes_to_the_owners),
        cmocka_unit_test(a_full_table_spills_to_the_owners),
        cmocka_unit_test(an_outage_at_any_step_costs_at_most_one_pass),
        cmocka_unit_test(a_slow_worker_gets_no_partition),
        cmocka_unit_test(an_owner_that_lacks_a_part_is_found_out),
        cmocka_unit_test(workers_that_cannot_reach_each_other_read_no_more),
        cmocka_unit_test(a_worker_of_the_first_release_never_meets_owners),
        cmocka_unit_test(a_host_that_dies_with_its_files_read_is_not_missed),
        cmocka_unit_test(a_thousand_workers_finish_though_they_and_their_owners_fail),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
