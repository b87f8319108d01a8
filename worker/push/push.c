#include "worker/push/push.h"

#include "core/base/units.h"
#include "proto/os/system.h"
#include "worker/push/delta_builder.h"
#include "worker/sketch_sink.h"

enum {
    DELTA_EVERY_MS = 500,
    DELTA_AT_LEAST_EVERY_MS = 1000,
    READING_PER_CUT = 8, /* reading stands still during a cut, so slow cuts come more rarely */
    POLL_MS = 100,
    PROCESS_BYTES = 12 * 1024 * 1024,
    SPOOL_BYTES = 1024 * 1024 /* a larger delta waits in a file */
};

typedef struct push_run {
    skm_delta_sender *sender;
    const skm_push_options *options;
    skm_delta_builder *builder;
    skm_backlog backlog;
    uint64_t step;   /* of a window: the one that the builder's keys came in */
    uint64_t cut_ms; /* how long the last cut took */
    skm_push_totals *totals;
    skm_skipped skipped;
} push_run;

static skm_status cut(push_run *run, skm_error *error) {
    const uint64_t began_ms = skm_now_ms();
    const uint64_t next_step = skm_window_clock_step(&run->sender->clock);
    SKM_TRY(skm_delta_builder_cut_into(run->builder, &run->backlog, run->step, error));
    run->step = next_step;
    run->cut_ms = skm_now_ms() - began_ms;
    return SKM_OK;
}

/* While a stream's deltas are held up. A cut that fails leaves the keys for the next. */
static void cut_at_new_step(void *context) {
    push_run *run = context;
    if (skm_window_clock_step(&run->sender->clock) > run->step) {
        cut(run, NULL);
        if (skm_backlog_expire(&run->backlog, &run->sender->clock) != 0) {
            skm_delta_sender_note_expiry(run->sender);
        }
    }
}

static skm_status ship(push_run *run, skm_error *error) {
    SKM_TRY(cut(run, error));
    if (run->backlog.deltas.count == 0) {
        SKM_TRY(skm_delta_sender_check(run->sender, error));
    }
    while (run->backlog.deltas.count != 0) {
        const skm_cut_delta next = run->backlog.deltas.items[0];
        SKM_TRY(skm_delta_sender_deliver_at(run->sender, next.file, next.step, error));
        run->totals->keys =
            skm_add_saturating(run->totals->keys, run->sender->receipt.expired ? 0 : next.keys);
        run->totals->deltas++;
        run->totals->delta_bytes += next.file.size;
        skm_backlog_remove_first(&run->backlog);
        if (run->backlog.deltas.count != 0) {
            cut_at_new_step(run);
        }
    }
    return SKM_OK;
}

/* How long to read on. The step may have ended while the last delta was on its way. */
static uint64_t reading_ms(const push_run *run) {
    const skm_window_clock *clock = &run->sender->clock;
    return skm_window_clock_step(clock) > run->step
               ? 0
               : skm_min(skm_push_interval_ms(run->cut_ms), skm_window_clock_ms_left(clock));
}

static void append_to(skm_error *error, const char *words, const char *more) {
    skm_error cause = *error;
    skm_error_set(error, cause.status, "%s; %s%s", cause.message, words, more);
}

static void say_what_was_pushed(const push_run *run, skm_error *error) {
    if (run->totals->deltas == 0) {
        append_to(error, "nothing was pushed", "");
    } else {
        append_to(error, "keys that were pushed and stay: ", skm_count_text(run->totals->keys).text);
    }
}

/* After a failure to ship, with the reading ended. */
static skm_status save_the_rest(push_run *run, skm_error *error) {
    if (!skm_delta_sender_may_resume(error->status)) {
        say_what_was_pushed(run, error);
        return error->status;
    }
    skm_spool rest = skm_spool_empty(run->sender->options.tmp_dir, SPOOL_BYTES);
    uint64_t keys = 0;
    skm_error cutting;
    skm_status status = skm_delta_builder_cut(run->builder, &rest, &keys, &cutting);
    if (status != SKM_OK) {
        /* --tmp may be what failed, and the keys are worth more than the bound on memory. */
        rest = skm_spool_empty(NULL, SIZE_MAX);
        status = skm_delta_builder_cut(run->builder, &rest, &keys, &cutting);
    }
    if (status != SKM_OK) {
        append_to(error, "the last keys read are lost: ", cutting.message);
    }
    skm_delta_sender_save(run->sender, &run->backlog, (skm_cut_delta){skm_spool_span(&rest), run->step, keys},
                          error);
    skm_spool_clear(&rest);
    return error->status;
}

/* Ships what the finished reading left, then reports how that ended. */
static skm_status ship_last(push_run *run, const skm_delta_builder_outcome *outcome, skm_error *reading,
                            skm_error *error) {
    if (run->skipped.count == 0) {
        run->skipped.first = outcome->skipped.first;
    }
    run->skipped.count += outcome->skipped.count;
    skm_remarks_add(&run->skipped.remarks, &outcome->skipped.remarks);
    if (ship(run, error) != SKM_OK) {
        if (reading->status != SKM_OK) {
            skm_notice(run->sender->options.notices, "%s", reading->message);
        }
        return save_the_rest(run, error);
    }
    if (reading->status == SKM_OK && outcome->unfinished) {
        skm_error_set(reading, SKM_ERROR_CANCELLED, "interrupted before the end of the input");
    }
    if (reading->status != SKM_OK) {
        *error = *reading;
        say_what_was_pushed(run, error);
    }
    return reading->status;
}

static skm_status read_files(push_run *run, uint64_t total_bytes, skm_delta_builder_outcome *outcome,
                             skm_error *error) {
    skm_delta_builder_start_files(run->builder);
    skm_status status = SKM_OK;
    while (status == SKM_OK && !skm_delta_builder_wait(run->builder, POLL_MS)) {
        run->options->progress(skm_delta_builder_bytes_read(run->builder), total_bytes);
        status = skm_delta_sender_check(run->sender, error);
    }
    skm_status read = skm_delta_builder_finish(run->builder, outcome, status == SKM_OK ? error : NULL);
    SKM_TRY(status);
    SKM_TRY(read);
    return outcome->tainted && outcome->unfinished ? skm_fail(error, SKM_ERROR_CANCELLED, "interrupted")
                                                   : SKM_OK;
}

static skm_status push_files(push_run *run, uint64_t total_bytes, skm_error *error) {
    skm_delta_builder_outcome outcome = {0};
    do {
        if (outcome.tainted) {
            skm_delta_builder_discard(run->builder);
        }
        if (read_files(run, total_bytes, &outcome, error) != SKM_OK) {
            say_what_was_pushed(run, error);
            return error->status;
        }
    } while (outcome.tainted);
    run->step = skm_window_clock_step(&run->sender->clock);
    return ship_last(run, &outcome, &(skm_error){0}, error);
}

uint64_t skm_push_interval_ms(uint64_t cut_ms) {
    return skm_min(skm_max(DELTA_EVERY_MS, READING_PER_CUT * cut_ms), DELTA_AT_LEAST_EVERY_MS);
}

static skm_status push_streams(push_run *run, skm_error *error) {
    run->step = skm_window_clock_step(&run->sender->clock);
    run->cut_ms = 0;
    run->sender->while_waiting = cut_at_new_step;
    run->sender->waiting_context = run;
    skm_delta_builder_start_streams(run->builder);
    skm_status status = SKM_OK;
    while (status == SKM_OK && !skm_delta_builder_wait(run->builder, reading_ms(run))) {
        run->options->progress(skm_delta_builder_bytes_read(run->builder), 0);
        status = ship(run, error);
    }
    run->sender->while_waiting = NULL;
    bool read_all = skm_delta_builder_wait(run->builder, 0);
    skm_delta_builder_outcome outcome;
    skm_error reading = {0};
    skm_delta_builder_finish(run->builder, &outcome, &reading);
    run->totals->input_bytes += skm_delta_builder_bytes_read(run->builder);
    if (status == SKM_OK) {
        return ship_last(run, &outcome, &reading, error);
    }
    if (reading.status != SKM_OK) {
        skm_notice(run->sender->options.notices, "%s", reading.message);
    } else if (!read_all) {
        append_to(error, "the input was not read to its end", "");
    }
    return save_the_rest(run, error);
}

static skm_status plan_threads(const skm_shape *shape, const skm_sources *sources,
                               const skm_push_options *options, skm_delta_builder_options *out,
                               skm_error *error) {
    uint64_t memory = options->memory != 0 ? options->memory : skm_usable_memory();
    const uint64_t shares = skm_max(options->sketches, 1);
    uint32_t wanted = options->threads != 0 ? options->threads : skm_usable_cores();
    for (out->threads = sources->files.count != 0 ? wanted : 1;; out->threads--) {
        unsigned readers = (unsigned)skm_max(out->threads, sources->streams.count);
        uint64_t needed = PROCESS_BYTES + shares * (sources->list_bytes + skm_shape_bytes(shape) +
                                                    skm_sketch_sink_bytes(readers) +
                                                    readers * skm_input_reader_memory(options->read) +
                                                    out->threads * sources->decoder_bytes);
        if (needed <= memory) {
            out->decoder_limit = options->memory != 0
                                     ? sources->decoder_bytes + (memory - needed) / (shares * readers) + 1
                                     : 0;
            return SKM_OK;
        }
        if (out->threads == 1) {
            return skm_fail(error, SKM_ERROR_LIMIT, "pushing to %s needs --memory %s, and has %s",
                            shares == 1 ? "this sketch" : "these sketches", skm_size_option(needed).text,
                            skm_size_text(memory).text);
        }
    }
}

static skm_status push_all(push_run *run, const skm_sources *sources, skm_error *error) {
    if (sources->files.count != 0) {
        SKM_TRY(push_files(run, sources->file_bytes, error));
        run->totals->input_bytes += sources->file_bytes;
    }
    return sources->streams.count != 0 ? push_streams(run, error) : SKM_OK;
}

skm_status skm_push_sources(skm_delta_sender *sender, const skm_shape *shape, skm_sources *sources,
                            const skm_push_options *options, skm_push_totals *totals, skm_error *error) {
    skm_delta_builder_options reading = {.read = options->read,
                                         .coins = sender->id,
                                         .tmp_dir = sender->options.tmp_dir,
                                         .notices = sender->options.notices,
                                         .signals = options->signals != NULL ? options->signals
                                                                             : sender->options.signals};
    SKM_TRY(plan_threads(shape, sources, options, &reading, error));
    push_run run = {.sender = sender,
                    .options = options,
                    .backlog = skm_backlog_empty(reading.tmp_dir, SPOOL_BYTES),
                    .totals = totals};
    SKM_TRY(skm_delta_builder_new(shape, sources, &reading, &run.builder, error));
    skm_status status = push_all(&run, sources, error);
    skm_remarks_report(&run.skipped.remarks, reading.notices);
    skm_report_skipped(reading.notices, run.skipped.count, run.skipped.first.message);
    skm_delta_builder_destroy(&run.builder);
    skm_backlog_release(&run.backlog);
    SKM_TRY(status);
    return skm_remarks_check(&run.skipped.remarks, totals->keys, options->read, error);
}
