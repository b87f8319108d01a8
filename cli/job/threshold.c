#include "cli/job/threshold.h"

#include <inttypes.h>
#include <stdio.h>

#include "core/count/rows.h"
#include "proto/job/kind.h"

typedef struct row_delivery {
    cli_row_sink to;
    uint64_t max_key;
} row_delivery;

static skm_status deliver_rows(void *context, skm_reader result, skm_error *error) {
    const row_delivery *delivery = context;
    skm_row_reader reader = {.from = result, .order = SKM_BY_COUNT, .max_key = delivery->max_key};
    skm_row row;
    bool found = false;
    skm_status status = SKM_OK;
    while (status == SKM_OK && (status = skm_row_read(&reader, &row, &found, error)) == SKM_OK && found) {
        status = delivery->to.take(delivery->to.context, row.count, row.key, error);
    }
    skm_row_reader_release(&reader);
    return status;
}

skm_status cli_run_threshold(cli_run *run, uint64_t threshold, cli_row_sink rows, skm_error *error) {
    char label[64];
    snprintf(label, sizeof label, "threshold -t %" PRIu64, threshold);
    Skm__JobSpec spec = cli_run_draft_spec(run, SKM_JOB_THRESHOLD);
    spec.label = label;
    spec.threshold = threshold;
    row_delivery delivery = {rows, spec.read->max_key};
    /* With -t 1 a sample only spares the table some growing, which is not worth a download. */
    cli_job job = {.spec = &spec,
                   .needs_estimate = threshold > 1 || !spec.read->reads_urls,
                   .read_result = deliver_rows,
                   .context = &delivery};
    return cli_run_job(run, &job, error);
}
