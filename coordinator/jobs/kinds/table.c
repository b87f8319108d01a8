#include "coordinator/jobs/kinds/table.h"

#include "proto/job/kind.h"

static const skm_job_kind *const kinds[] = {&skm_threshold_job, &skm_build_job, &skm_count_job,
                                            &skm_overlap_job,   &skm_stats_job, &skm_first_keys_job};

skm_status skm_job_kind_of(const Skm__JobSpec *spec, const skm_job_kind **out, skm_error *error) {
    const char *name = skm_job_kind_name(spec);
    for (size_t i = 0; i < SKM_LENGTH(kinds); i++) {
        if (strcmp(kinds[i]->name, name) == 0) {
            *out = kinds[i];
            return SKM_OK;
        }
    }
    return skm_fail(error, SKM_ERROR_VERSION,
                    "this coordinator does not know jobs of the kind \"%.64s\": they need a later release",
                    name);
}
