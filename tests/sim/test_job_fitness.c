/* Workers that do not suit a job, among those that do. */
#include "tests/sim/job_world.h"
#include "tests/unit/unit.h"

enum { FILES = 12, SEEDS = 20 };

static job_world_setup rough_network(uint64_t seed, uint32_t workers) {
    return (job_world_setup){.seed = seed,
                             .workers = workers,
                             .files = FILES,
                             .loss_percent = 5,
                             .double_percent = 15,
                             .most_delay_ms = 500};
}

static void check_whole(job_world_outcome outcome, uint32_t files) {
    assert_string_equal(outcome.failure.message, "");
    assert_int_equal(outcome.miscounted_rows, 0);
    assert_int_equal(outcome.bytes_counted, (uint64_t)files * JOB_WORLD_FILE_BYTES);
    assert_int_equal(outcome.files_skipped, FILES - files);
}

static void only_a_file_that_no_worker_can_read_is_skipped(void **state) {
    (void)state;
    static const skm_status faults[] = {SKM_ERROR_IO, SKM_ERROR_DENIED, SKM_ERROR_MEMORY, SKM_ERROR_MISMATCH};
    for (uint64_t seed = 1; seed <= SEEDS; seed++) {
        job_world_setup setup = rough_network(seed, 2 + seed % 5);
        setup.skip_errors = true;
        setup.unreadable_file = 1 + seed % FILES;
        job_world *world = job_world_new(&setup);
        job_world_worker(world, 0)->lease_ms = 500;
        for (uint32_t i = 1; i < setup.workers; i++) {
            job_world_worker(world, i)->read_fault = faults[(seed + i) % SKM_LENGTH(faults)];
            job_world_worker(world, i)->joins_ms = 3000; /* by when the fit one is known */
        }
        job_world_outcome outcome = job_world_run(world);
        check_whole(outcome, FILES - 1);
        assert_int_equal(outcome.notices, setup.workers - 1);
    }
}

static void a_file_that_no_worker_can_read_fails_the_job(void **state) {
    (void)state;
    for (uint64_t seed = 1; seed <= SEEDS; seed++) {
        job_world_setup setup = rough_network(seed, 1 + seed % 8);
        setup.unreadable_file = 1 + seed % FILES;
        assert_string_equal(job_world_run(job_world_new(&setup)).failure.message,
                            "worker simulated: it cannot be read");
    }
}

/* Each of these workers has tables of its own, so a second reader would show in the result. */
static void workers_that_do_not_check_their_unicode_tables_never_share_a_job(void **state) {
    (void)state;
    for (uint64_t seed = 1; seed <= SEEDS; seed++) {
        job_world_setup setup = rough_network(seed, 4);
        setup.lower = true;
        job_world *world = job_world_new(&setup);
        for (uint32_t i = 0; i < setup.workers; i++) {
            simulated_worker *worker = job_world_worker(world, i);
            worker->checks_unicode = i < seed % 3;
            worker->tables = worker->checks_unicode ? 1 : 1 + i;
            worker->dies_ms = i < seed % 4 ? 1500 * (1 + seed % 5) : JOB_WORLD_NEVER;
        }
        job_world_outcome outcome = job_world_run(world);
        check_whole(outcome, FILES);
        assert_false(outcome.tables_mixed);
    }
}

static void without_a_digest_from_the_client_the_first_worker_sets_the_tables(void **state) {
    (void)state;
    job_world_setup setup = {.seed = 1, .workers = 3, .files = FILES, .lower = true};
    job_world *world = job_world_new(&setup);
    for (uint32_t i = 0; i < setup.workers; i++) {
        job_world_worker(world, i)->checks_unicode = true;
        job_world_worker(world, i)->tables = 1 + i;
    }
    job_world_outcome outcome = job_world_run(world);
    check_whole(outcome, FILES);
    assert_false(outcome.tables_mixed);
    assert_int_equal(outcome.notices, 2);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(only_a_file_that_no_worker_can_read_is_skipped),
        cmocka_unit_test(a_file_that_no_worker_can_read_fails_the_job),
        cmocka_unit_test(workers_that_do_not_check_their_unicode_tables_never_share_a_job),
        cmocka_unit_test(without_a_digest_from_the_client_the_first_worker_sets_the_tables),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
