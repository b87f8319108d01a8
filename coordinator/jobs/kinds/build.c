/* One sketch of the whole input: each worker fills a copy of the empty one, and the copies are merged. */
#include "coordinator/jobs/kinds/kind.h"
#include "proto/job/kind.h"
#include "proto/sketch_file/sketch_file.h"

static skm_status check(const Skm__JobSpec *spec, skm_error *error) {
    return spec->sketch.len == 0 || spec->threshold != 0 ? skm_fail_malformed_job(error) : SKM_OK;
}

static skm_status least_reducer_memory(const Skm__JobSpec *spec, uint64_t *bytes, skm_error *error) {
    skm_bytes file = {spec->sketch.data, spec->sketch.len};
    skm_sketch_header header;
    SKM_TRY(skm_sketch_read_header(skm_bytes_reader(&file), &header, error));
    *bytes = skm_sketch_header_memory(&header);
    return SKM_OK;
}

static const skm_round_kind rounds[] = {
    {.stage = "sketching",
     .task = SKM__TASK__TASK_SKETCH,
     .reducer = &skm_sketch_reducer,
     .partitioning = &skm_sketch_partitioning},
};

const skm_job_kind skm_build_job = {.name = SKM_JOB_BUILD,
                                    .check = check,
                                    .least_reducer_memory = least_reducer_memory,
                                    .rounds = rounds,
                                    .round_count = SKM_LENGTH(rounds),
                                    .result_names_unicode_tables = true};
