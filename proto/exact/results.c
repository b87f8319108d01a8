/* Merges the results of all shares into the job's rows. */
#include <inttypes.h>
#include <stdlib.h>

#include "core/count/row_batcher.h"
#include "proto/exact/part.h"
#include "proto/exact/runs.h"

struct skm_exact_rows {
    skm_exact_runs runs;
    skm_row_batcher batcher;
};

static skm_status add_results(skm_exact_rows *rows, const skm_exact_part *results, size_t count, bool *seen,
                              skm_error *error) {
    skm_exact_head first = {0};
    for (size_t i = 0; i < count; i++) {
        skm_exact_head head;
        skm_bytes body;
        SKM_TRY(skm_exact_part_open(results[i], &head, &body, error));
        first = i == 0 ? head : first;
        SKM_TRY(skm_exact_head_match(&head, SKM_EXACT_RESULT, &first, error));
        if (head.shares != count || seen[head.share]) {
            return skm_fail(error, SKM_ERROR_MISMATCH, "expected one result of each of %" PRIu64 " shares",
                            head.shares);
        }
        seen[head.share] = true;
        SKM_TRY(skm_exact_runs_add(&rows->runs, body, error));
    }
    return SKM_OK;
}

skm_status skm_exact_rows_open(const skm_exact_part *results, size_t count, skm_exact_rows **out,
                               skm_error *error) {
    *out = NULL;
    if (count == 0) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "expected at least one result");
    }
    skm_exact_rows *rows = calloc(1, sizeof *rows);
    bool *seen = calloc(count, sizeof *seen);
    if (rows != NULL) {
        rows->runs.order = SKM_BY_COUNT;
    }
    skm_status status = rows != NULL && seen != NULL ? add_results(rows, results, count, seen, error)
                                                     : skm_fail_memory(error);
    free(seen);
    if (status != SKM_OK) {
        skm_exact_rows_destroy(&rows);
    }
    *out = rows;
    return status;
}

skm_status skm_exact_rows_read(skm_exact_rows *rows, const skm_row_batch **batch, skm_error *error) {
    *batch = NULL;
    while (skm_exact_runs_have_rows(&rows->runs) && !skm_row_batcher_is_full(&rows->batcher)) {
        skm_row row;
        SKM_TRY(skm_exact_runs_next(&rows->runs, &row, error));
        SKM_TRY(skm_row_batcher_add(&rows->batcher, row.key, row.count, 0, error));
    }
    *batch = skm_row_batcher_take(&rows->batcher, false);
    return SKM_OK;
}

void skm_exact_rows_destroy(skm_exact_rows **rows) {
    if (*rows != NULL) {
        skm_exact_runs_release(&(*rows)->runs);
        skm_row_batcher_release(&(*rows)->batcher);
        free(*rows);
        *rows = NULL;
    }
}
