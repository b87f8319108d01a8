/* One sketch that logs are followed into: makes deltas of their lines, and delivers each with its move. */
#ifndef SKM_WORKER_PUSH_FOLLOW_FEED_H
#define SKM_WORKER_PUSH_FOLLOW_FEED_H

#include "worker/input/lines.h"
#include "worker/push/push.h"
#include "worker/sketch_sink.h"

typedef struct skm_feed {
    skm_push_target *target;
    skm_sketch *delta;
    skm_sketch_sink *sink;
    skm_input_reader *reader;
    skm_file_notices file_notices;
    skm_skipped skipped; /* since the last notice of them */
    uint64_t next_notice_ms;
} skm_feed;

uint64_t skm_feed_memory(const skm_push_target *target);

/* Release it even after a failure. */
skm_status skm_feed_open(skm_feed *feed, skm_push_target *target, skm_error *error);
void skm_feed_release(skm_feed *feed);

skm_status skm_feed_add(skm_feed *feed, const char *path, const skm_log_lines *lines, skm_error *error);

/* Delivers what was added. *reached is the log's position afterwards: not move->to if another sender had
 * moved it, and then the keys are dropped. */
skm_status skm_feed_deliver(skm_feed *feed, const skm_log_move *move, skm_log_position *reached,
                            skm_error *error);

/* Call it often. Fails if the coordinator has lost what it acknowledged. */
skm_status skm_feed_check(skm_feed *feed, skm_error *error);

#endif
