#include "cli/job/stats.h"

#include "coordinator/reduce/reducer.h"
#include "core/sketch/describe.h"
#include "proto/job/kind.h"
#include "proto/job/question.h"
#include "proto/sketch_file/sketch_file.h"
#include "worker/job/collect/row_buffer.h"

typedef struct summing {
    cli_stats *stats;
    uint64_t documents_passed; /* in the order of their sizes */
    skm_sketch *distinct;
} summing;

/* From 1. */
static uint64_t rank_of(size_t quantile, uint64_t documents) {
    static const uint64_t percents[CLI_STATS_QUANTILES] = {0, 50, 99, 100};
    return skm_max((uint64_t)(((__uint128_t)documents * percents[quantile] + 99) / 100), 1);
}

static void take_size(summing *self, uint64_t keys, uint64_t documents) {
    cli_stats *stats = self->stats;
    stats->empty_documents += keys == 0 ? documents : 0;
    for (size_t i = 0; i < CLI_STATS_QUANTILES; i++) {
        if (self->documents_passed < rank_of(i, stats->documents)) {
            stats->document_keys[i] = keys;
        }
    }
    self->documents_passed += documents;
}

static skm_status take_row(void *context, const skm_row *row, skm_error *error) {
    summing *self = context;
    uint64_t *totals[] = {[SKM_STATS_FILES] = &self->stats->files,
                          [SKM_STATS_DOCUMENTS] = &self->stats->documents,
                          [SKM_STATS_BYTES] = &self->stats->bytes,
                          [SKM_STATS_KEYS] = &self->stats->keys};
    if (row->tag < SKM_LENGTH(totals)) {
        *totals[row->tag] = row->count;
        return row->count != UINT64_MAX
                   ? SKM_OK
                   : skm_fail(error, SKM_ERROR_LIMIT, "the weights add up to 2^64 - 1 or more");
    }
    if (row->tag == SKM_STATS_DOCUMENT_SIZE && row->key.length == sizeof(uint64_t)) {
        take_size(self, __builtin_bswap64(skm_load64(row->key.bytes)), row->count);
        return SKM_OK;
    }
    skm_bytes file = {row->key.bytes, row->key.length};
    return row->tag != SKM_STATS_DISTINCT
               ? skm_fail_malformed_answer(error)
               : skm_sketch_merge_stream(self->distinct, skm_bytes_reader(&file),
                                         SKM_MERGE_TERMS(SKM_MERGE_UNION, SKM_MIB), error);
}

static skm_status read_answer(void *context, skm_reader answer, skm_error *error) {
    summing *self = context;
    SKM_TRY(skm_answer_read(answer, (skm_row_sink){take_row, self}, error));
    skm_totals totals = skm_sketch_totals(self->distinct);
    totals.total = self->stats->keys;
    skm_sketch_set_totals(self->distinct, &totals);
    skm_description description;
    skm_describe_sketch(self->distinct, NULL, &description);
    for (size_t i = 0; i < description.count; i++) {
        if (strcmp(description.figures[i].name, "distinct") == 0) {
            self->stats->distinct = description.figures[i].whole;
        }
    }
    return self->documents_passed == self->stats->documents ? SKM_OK : skm_fail_malformed_answer(error);
}

cli_sketch_size cli_stats_size(void) {
    return (cli_sketch_size){.bytes = skm_answer_reducer_least_memory(),
                             .thread_bytes = skm_row_buffer_memory() + SKM_ANSWER_KEY_MAX};
}

skm_status cli_run_stats(cli_run *run, skm_document_unit document, cli_stats *out, skm_error *error) {
    *out = (cli_stats){0};
    summing self = {.stats = out};
    SKM_TRY(skm_sketch_new(&(skm_sketch_options)SKM_SKETCH_OPTIONS(SKM_DISTINCT), &self.distinct, error));
    Skm__JobSpec spec = cli_run_draft_spec(run, SKM_JOB_STATS);
    spec.label = spec.kind;
    spec.document = document;
    cli_job job = {
        .spec = &spec, .sketch_bytes = cli_stats_size().bytes, .read_result = read_answer, .context = &self};
    skm_status status = cli_run_job(run, &job, error);
    skm_sketch_destroy(&self.distinct);
    return status;
}
