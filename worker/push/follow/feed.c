#include "worker/push/follow/feed.h"

#include "proto/named.h"
#include "proto/os/system.h"
#include "proto/sketch_file/sketch_file.h"

enum { SPOOL_BYTES = 1024 * 1024, NOTICE_EVERY_MS = 60000 };

uint64_t skm_feed_memory(const skm_push_target *target) {
    return skm_shape_bytes(&target->shape) + skm_sketch_sink_bytes(1) +
           skm_input_reader_memory(target->read) + SPOOL_BYTES;
}

skm_status skm_feed_open(skm_feed *feed, skm_push_target *target, skm_error *error) {
    const skm_delta_sender *sender = &target->sender;
    *feed = (skm_feed){.target = target, .file_notices = {.to = sender->options.notices}};
    SKM_TRY(skm_sketch_new_delta(&target->shape, &feed->delta, error));
    SKM_TRY(skm_sketch_sink_new(feed->delta, 1, sender->id, &feed->sink, error));
    const skm_input_hooks hooks = {.sink = skm_sketch_sink_for(feed->sink, 0),
                                   .tmp = {.path = sender->options.tmp_dir}};
    return skm_input_reader_new(target->read, &hooks, &feed->reader, error);
}

static void report_skipped(skm_feed *feed) {
    if (feed->skipped.count != 0) {
        skm_report_skipped(feed->file_notices.to, feed->skipped.count, feed->skipped.first.message);
        feed->skipped.count = 0;
        feed->next_notice_ms = skm_now_ms() + NOTICE_EVERY_MS;
    }
}

void skm_feed_release(skm_feed *feed) {
    report_skipped(feed);
    skm_input_reader_destroy(&feed->reader);
    skm_sketch_sink_destroy(&feed->sink);
    skm_sketch_destroy(&feed->delta);
}

skm_status skm_feed_add(skm_feed *feed, const char *path, const skm_log_lines *lines, skm_error *error) {
    skm_file_notices unheard = {0};
    feed->target->totals.input_bytes += lines->text.size;
    return skm_input_read_lines(feed->reader, path, lines,
                                lines->first_line == 0 ? &feed->file_notices : &unheard, &feed->skipped,
                                error);
}

/* A move is delivered even with no keys. */
static skm_status cut(skm_feed *feed, skm_spool *file, uint64_t *keys, skm_error *error) {
    skm_sketch_sink_flush(feed->sink, 0);
    const skm_totals totals = skm_sketch_totals(feed->delta);
    *keys = skm_totals_keys(&totals);
    SKM_TRY(skm_delta_cut(feed->delta, file, error));
    return file->size != 0 ? SKM_OK
                           : skm_sketch_write_empty(&feed->target->shape, skm_spool_writer(file), error);
}

/* `error` is the refusal of a move from *position. A new sender goes on, so that a late copy of the refused
 * delta cannot be taken for the next. */
static skm_status catch_up(skm_delta_sender *sender, skm_log_position *position, skm_error *error) {
    const skm_log_position refused = *position;
    const skm_error refusal = *error;
    SKM_TRY(skm_delta_sender_position(sender, position, error));
    if (memcmp(position, &refused, sizeof refused) == 0) {
        *error = refusal;
        return refusal.status;
    }
    return skm_delta_sender_renew(sender, error);
}

skm_status skm_feed_deliver(skm_feed *feed, const skm_log_move *move, skm_log_position *reached,
                            skm_error *error) {
    skm_delta_sender *sender = &feed->target->sender;
    skm_push_totals *totals = &feed->target->totals;
    skm_spool file = skm_spool_empty(sender->options.tmp_dir, SPOOL_BYTES);
    uint64_t keys = 0;
    skm_status status = cut(feed, &file, &keys, error);
    if (status == SKM_OK) {
        sender->move = move;
        status = skm_delta_sender_deliver(sender, skm_spool_span(&file), error);
        sender->move = NULL;
    }
    if (status == SKM_OK) {
        totals->keys = skm_add_saturating(totals->keys, sender->receipt.expired ? 0 : keys);
        totals->deltas++;
        totals->delta_bytes += file.size;
    }
    skm_spool_clear(&file);
    *reached = status == SKM_OK ? move->to : move->from;
    return status == SKM_ERROR_MISMATCH ? catch_up(sender, reached, error) : status;
}

skm_status skm_feed_check(skm_feed *feed, skm_error *error) {
    if (skm_now_ms() >= feed->next_notice_ms) {
        report_skipped(feed);
    }
    return skm_delta_sender_check(&feed->target->sender, error);
}
