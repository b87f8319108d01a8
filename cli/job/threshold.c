#include "cli/job/threshold.h"

#include <inttypes.h>
#include <stdio.h>

#include "core/count/rows.h"
#include "proto/job/kind.h"

typedef struct row_delivery {
    const cli_run *run;
    uint64_t most_rows;
    cli_row_sink to;
} row_delivery;

skm_status cli_deliver_rows(const cli_run *run, skm_reader result, uint64_t most_rows, cli_row_sink rows,
                            skm_error *error) {
    const uint64_t max_key = cli_run_draft_spec(run, SKM_JOB_THRESHOLD).read->max_key;
    skm_row_reader reader = {.from = result, .order = SKM_BY_COUNT, .max_key = max_key};
    skm_row row;
    bool found = false;
    skm_status status = SKM_OK;
    while (status == SKM_OK && most_rows-- != 0 &&
           (status = skm_row_read(&reader, &row, &found, error)) == SKM_OK && found) {
        status = rows.take(rows.context, row.count, row.key, error);
    }
    skm_row_reader_release(&reader);
    return status;
}

static skm_status deliver_rows(void *context, skm_reader result, skm_error *error) {
    const row_delivery *delivery = context;
    return cli_deliver_rows(delivery->run, result, delivery->most_rows, delivery->to, error);
}

skm_status cli_run_threshold(cli_run *run, uint64_t threshold, uint64_t most_rows, cli_row_sink rows,
                             skm_error *error) {
    char label[64];
    snprintf(label, sizeof label, "threshold -t %" PRIu64, threshold);
    Skm__JobSpec spec = cli_run_draft_spec(run, SKM_JOB_THRESHOLD);
    spec.label = label;
    spec.threshold = threshold;
    row_delivery delivery = {run, most_rows, rows};
    /* With -t 1 a sample only spares the table some growing, which is not worth a download. */
    cli_job job = {.spec = &spec,
                   .needs_estimate = threshold > 1 || !spec.read->reads_urls,
                   .read_result = deliver_rows,
                   .context = &delivery};
    return cli_run_job(run, &job, error);
}

skm_status cli_run_first_keys(cli_run *run, uint64_t keys, uint64_t most_rows, cli_row_sink rows,
                              skm_error *error) {
    char label[64];
    snprintf(label, sizeof label, "threshold -k %" PRIu64, most_rows);
    Skm__JobSpec spec = cli_run_draft_spec(run, SKM_JOB_FIRST_KEYS);
    spec.label = label;
    spec.threshold = 1;
    spec.first_keys = keys;
    row_delivery delivery = {run, most_rows, rows};
    return cli_run_job(run, &(cli_job){.spec = &spec, .read_result = deliver_rows, .context = &delivery},
                       error);
}
