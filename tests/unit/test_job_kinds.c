/* Which row of the table a job's message selects. */
#include "coordinator/jobs/kinds/table.h"
#include "tests/unit/unit.h"

static skm_status accept_job(const char *name, uint64_t threshold, size_t sketch_bytes,
                             const skm_job_kind **kind, skm_error *error) {
    Skm__ReadOptions read = SKM__READ_OPTIONS__INIT;
    Skm__JobSpec spec = SKM__JOB_SPEC__INIT;
    spec.read = &read;
    spec.kind = (char *)name;
    spec.threshold = threshold;
    spec.sketch = (ProtobufCBinaryData){sketch_bytes, (uint8_t *)"x"};
    SKM_TRY(skm_job_kind_of(&spec, kind, error));
    return (*kind)->check(&spec, error);
}

static void a_job_that_names_no_kind_is_known_by_its_fields(void **state) {
    (void)state;
    const skm_job_kind *kind = NULL;
    assert_ok(accept_job("", 1, 0, &kind, NULL));
    assert_ptr_equal(kind, &skm_threshold_job);
    assert_ok(accept_job("", 0, 1, &kind, NULL));
    assert_ptr_equal(kind, &skm_build_job);
    assert_int_equal(accept_job("", 0, 0, &kind, NULL), SKM_ERROR_DATA);
    assert_int_equal(accept_job("", 1, 1, &kind, NULL), SKM_ERROR_DATA);
}

static void a_named_kind_is_never_taken_for_another(void **state) {
    (void)state;
    const skm_job_kind *kind = NULL;
    assert_ok(accept_job("threshold", 1, 0, &kind, NULL));
    assert_ok(accept_job("build", 0, 1, &kind, NULL));
    assert_int_equal(accept_job("threshold", 0, 1, &kind, NULL), SKM_ERROR_DATA);
    assert_int_equal(accept_job("build", 1, 0, &kind, NULL), SKM_ERROR_DATA);
    skm_error error;
    assert_int_equal(accept_job("median", 1, 0, &kind, &error), SKM_ERROR_VERSION);
    assert_string_equal(
        error.message,
        "this coordinator does not know jobs of the kind \"median\": they need a later release");
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_job_that_names_no_kind_is_known_by_its_fields),
                                       cmocka_unit_test(a_named_kind_is_never_taken_for_another)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
