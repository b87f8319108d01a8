/* A job that finds K rows has found the first K, whatever its T. So T costs only time: one that is too low
 * counts needless keys, and one that is too high repeats the job. It comes from the lower bounds of a top
 * sketch, and errs low.
 *
 * Any number of keys may tie at the Kth count, so no T that is low enough need be cheap. Where that seems
 * likely, one pass counts only the keys that come first by their bytes. K of them reach some count C, so no T
 * below C + 1 is needed: any rows that are then missing have the count C, and are among those keys. */
#include "cli/job/top_k.h"

#include <math.h>
#include <stdlib.h>
#include <xxhash.h>

#include "cli/job/build.h"
#include "cli/output/report.h"
#include "core/base/units.h"
#include "core/count/rows.h"
#include "proto/job/kind.h"
#include "proto/sketch_file/sketch_file.h"
#include "proto/storage/buffered_spool.h"

enum {
    TRACKED = 16384,
    TRUSTED_RANKS = TRACKED / 4, /* the bounds of later ones are mostly noise */
    MARGIN = 16,                 /* words come in bursts, which a sample takes for frequent ones */
    FLAT_RANK = 1024,
    NOISE = 2,         /* the lower bound that chance gives a rare key */
    SPARE_KEYS = 16384 /* counted beside the first K, so that C is one of the higher counts */
};
/* For more rows than this, counting every key is quicker than looking for the first ones. */
#define MOST_FIRST_KEYS 1000000
#define HELD_MEMORY (128 * SKM_KIB)

typedef struct held_rows {
    skm_buffered_spool spool;
    skm_row_writer writer;
    uint64_t count;
    uint64_t sum;
    uint64_t last; /* the last row's count */
} held_rows;

typedef struct search {
    const cli_top_k *wanted;
    uint64_t threshold; /* of the next job */
    uint64_t least;     /* that it may be */
    uint64_t safe;      /* K keys are known to reach it, unless it is 1 */
    uint64_t divisor;   /* of the threshold, after the next miss */
    bool expects_ties;
    held_rows listed;   /* the last job's, which wait until they prove to be enough */
    uint64_t listed_at; /* its threshold */

    bool has_first_keys;
    held_rows first; /* the K most frequent of them */
    uint64_t total;  /* of all keys, in that pass */
    uint64_t tied;   /* C; 0 unless those keys are to fill the list */
} search;

/* By their hashes, so that long keys take no more room. */
static skm_status take_sample(void *sketch, const skm_key_batch *batch, skm_error *error) {
    for (size_t i = 0; i < batch->count; i++) {
        const uint64_t hash = XXH3_64bits(batch->keys[i].bytes, batch->keys[i].length);
        SKM_TRY(skm_sketch_add_many(sketch, &(skm_key){&hash, sizeof hash},
                                    batch->weights != NULL ? &batch->weights[i] : NULL, 1, error));
    }
    return SKM_OK;
}

/* With --node-local the client sees no file, so the workers fill the sketch from all of them. */
static skm_status sketch_on_hosts(cli_run *run, const skm_shape *shape, skm_sketch **out, skm_error *error) {
    skm_buffer empty = {0};
    skm_buffer full = {0};
    skm_status status = skm_sketch_write_empty(shape, skm_buffer_writer(&empty), error);
    if (status == SKM_OK) {
        status = cli_run_sketch(run, (skm_bytes){empty.data, empty.size}, 2 * skm_shape_bytes(shape),
                                skm_buffer_writer(&full), error);
    }
    if (status == SKM_OK) {
        status =
            skm_sketch_read(skm_bytes_reader(&(skm_bytes){full.data, full.size}), UINT64_MAX, out, error);
    }
    skm_buffer_release(&empty);
    skm_buffer_release(&full);
    return status;
}

/* *total is of the whole input, as far as it is known. */
static skm_status sketch_input(cli_run *run, const cli_top_k *wanted, skm_sketch **out, uint64_t *total,
                               skm_error *error) {
    const skm_shape shape = {.kind = SKM_TOP, .keys = *wanted->keys, .tracked = TRACKED};
    if (cli_run_draft_spec(run, SKM_JOB_THRESHOLD).n_hosts != 0) {
        SKM_TRY(sketch_on_hosts(run, &shape, out, error));
        *total = skm_sketch_totals(*out).total;
        return SKM_OK;
    }
    SKM_TRY(skm_sketch_from_shape(&shape, out, error));
    return cli_run_sample(run, (skm_key_sink){take_sample, *out}, total, error);
}

/* Past the last rank that it can trust, counts are taken to fall by Zipf's law. */
static void choose_threshold(search *self, const skm_top_row *rows, size_t count, double scale) {
    const uint64_t wanted = self->wanted->rows;
    const size_t rank = skm_min(skm_min(wanted, count), TRUSTED_RANKS);
    const double expected = (double)rows[rank - 1].lower * scale * (double)rank / (double)wanted;
    const bool has_more_keys = count >= skm_min(wanted, TRACKED);
    self->safe = wanted <= count ? rows[wanted - 1].lower : 1;
    self->threshold = skm_max((uint64_t)fmin(expected / MARGIN, 0x1p63), self->safe);
    /* T = 1 keeps every key, so it is the last resort. */
    self->threshold = skm_max(self->threshold, has_more_keys ? 2 : 1);
    const uint64_t at_rank = rows[skm_min(rank, FLAT_RANK) - 1].lower;
    self->expects_ties = count >= TRUSTED_RANKS && at_rank <= skm_max(NOISE, rows[TRUSTED_RANKS - 1].lower);
}

static skm_status guess_threshold(search *self, const skm_sketch *sketch, uint64_t total, skm_error *error) {
    skm_top_row *rows = calloc(TRACKED, sizeof *rows);
    size_t count = 0;
    const skm_status status =
        rows == NULL ? skm_fail_memory(error) : skm_sketch_top(sketch, rows, TRACKED, &count, error);
    if (status == SKM_OK && count != 0) {
        choose_threshold(self, rows, count, (double)total / (double)skm_sketch_totals(sketch).total);
    }
    free(rows);
    return status;
}

static void open_held(held_rows *held, const char *tmp_dir) {
    held->spool.spool = skm_spool_empty(tmp_dir, HELD_MEMORY);
    held->writer.to = skm_buffered_spool_writer(&held->spool);
    held->writer.order = SKM_BY_COUNT;
}

static void clear_held(held_rows *held) {
    skm_buffered_spool_clear(&held->spool);
    held->writer.used = 0;
    held->count = held->sum = 0;
}

static skm_status hold_row(void *context, uint64_t count, skm_key key, skm_error *error) {
    held_rows *held = context;
    held->count++;
    held->sum = skm_add_saturating(held->sum, count);
    held->last = count;
    const skm_row_sink sink = skm_row_writer_sink(&held->writer);
    return sink.take(sink.context, &(skm_row){.count = count, .key = key}, error);
}

static skm_status deliver_held(cli_run *run, held_rows *held, cli_row_sink rows, skm_error *error) {
    SKM_TRY(skm_row_writer_flush(&held->writer, error));
    skm_span span;
    SKM_TRY(skm_buffered_spool_span(&held->spool, &span, error));
    return held->count == 0 ? SKM_OK
                            : cli_deliver_rows(run, skm_span_reader(&span), held->count, rows, error);
}

/* False if no lower one would list more. */
static bool lower_threshold(search *self, uint64_t total) {
    const uint64_t missing = self->wanted->rows - self->listed.count;
    const uint64_t unlisted = total - skm_min(total, self->listed.sum);
    if (missing == 0 || unlisted == 0 || self->threshold == self->least) {
        return false;
    }
    uint64_t next = skm_max(self->threshold / self->divisor, self->threshold > 2 ? 2 : 1);
    next = self->safe < self->threshold ? skm_max(next, self->safe) : next;
    /* The missing rows share what is unlisted, so the last of them has no more than its share. */
    self->threshold = skm_min(next, unlisted / missing);
    self->divisor = skm_min(self->divisor * MARGIN, UINT32_MAX);
    return true;
}

static skm_status count_first_keys(cli_run *run, search *self, skm_error *error) {
    const uint64_t wanted = self->wanted->rows;
    self->has_first_keys = true;
    SKM_TRY(
        cli_run_first_keys(run, wanted + SPARE_KEYS, wanted, (cli_row_sink){hold_row, &self->first}, error));
    self->total = cli_run_totals_of(run).keys;
    if (self->first.count == wanted && self->first.last >= self->least) {
        self->tied = self->first.last;
        self->least = self->tied + 1;
    }
    return SKM_OK;
}

static skm_status hold_if_tied(void *context, uint64_t count, skm_key key, skm_error *error) {
    search *self = context;
    return count == self->tied && self->listed.count < self->wanted->rows
               ? hold_row(&self->listed, count, key, error)
               : SKM_OK;
}

static skm_status add_tied_rows(cli_run *run, search *self, skm_error *error) {
    SKM_TRY(deliver_held(run, &self->first, (cli_row_sink){hold_if_tied, self}, error));
    return cli_run_totals_of(run).keys == self->total && self->listed.count == self->wanted->rows
               ? SKM_OK
               : skm_fail(error, SKM_ERROR_DATA, "the input changed between two passes over it");
}

static skm_status run_until_enough(cli_run *run, search *self, skm_error *error) {
    const uint64_t wanted = self->wanted->rows;
    for (;; self->expects_ties = true) {
        if (self->expects_ties && !self->has_first_keys && wanted <= MOST_FIRST_KEYS) {
            SKM_TRY(count_first_keys(run, self, error));
        }
        const uint64_t threshold = self->threshold = skm_max(self->threshold, self->least);
        if (self->listed_at != threshold) {
            clear_held(&self->listed);
            SKM_TRY(
                cli_run_threshold(run, threshold, wanted, (cli_row_sink){hold_row, &self->listed}, error));
            self->listed_at = threshold;
        }
        if (!lower_threshold(self, cli_run_totals_of(run).keys)) {
            return self->tied != 0 ? add_tied_rows(run, self, error) : SKM_OK;
        }
        cli_summary("keys that reach %s: only %s; reading again for rarer ones",
                    skm_count_text(threshold).text, skm_count_text(self->listed.count).text);
    }
}

static skm_status find_rows(cli_run *run, search *self, cli_row_sink rows, skm_error *error) {
    skm_sketch *sketch = NULL;
    uint64_t total = 0;
    skm_status status = sketch_input(run, self->wanted, &sketch, &total, error);
    if (status == SKM_OK) {
        status = guess_threshold(self, sketch, total, error);
    }
    skm_sketch_destroy(&sketch);
    SKM_TRY(status);
    SKM_TRY(run_until_enough(run, self, error));
    return deliver_held(run, &self->listed, rows, error);
}

skm_status cli_run_top_k(cli_run *run, const cli_top_k *wanted, cli_row_sink rows, skm_error *error) {
    search *self = calloc(1, sizeof *self);
    if (self == NULL) {
        return skm_fail_memory(error);
    }
    self->wanted = wanted;
    self->threshold = self->safe = 1;
    self->divisor = MARGIN;
    self->least = wanted->threshold;
    open_held(&self->listed, wanted->tmp_dir);
    open_held(&self->first, wanted->tmp_dir);
    const skm_status status = find_rows(run, self, rows, error);
    clear_held(&self->listed);
    clear_held(&self->first);
    free(self);
    return status;
}
