#include "worker/push/follow/follow.h"

#include <stdlib.h>
#include <unistd.h>

#include "core/base/units.h"
#include "proto/os/system.h"
#include "worker/push/follow/cursor.h"
#include "worker/push/follow/feed.h"
#include "worker/push/follow/logs.h"

enum {
    LOOK_EVERY_MS = 250,
    NAP_US = 20000,
    PROCESS_BYTES = 12 * 1024 * 1024 + 2 * SKM_FOLLOWED_LINE_MAX,
};

typedef struct follower {
    const skm_follow_options *options;
    const skm_notices *notices;
    skm_feed feeds[SKM_PUSH_TARGETS_MAX];
    size_t feed_count;
    skm_followed_log *logs;
    skm_cursor *cursors; /* log by log, one for each feed */
    skm_buffer buffer;
    bool told_of_rival;
} follower;

/* The feeds that have a log at one position. */
typedef struct shared_read {
    follower *follower;
    skm_cursor *cursors; /* the log's */
    size_t members[SKM_PUSH_TARGETS_MAX];
    size_t count;
    bool refused; /* the failure is a feed's, and names the file */
} shared_read;

static bool is_same(const skm_log_position *a, const skm_log_position *b) {
    return memcmp(a, b, sizeof *a) == 0;
}

static skm_status take_lines(void *context, const skm_log_lines *lines, skm_error *error) {
    shared_read *read = context;
    skm_status status = SKM_OK;
    for (size_t i = 0; i < read->count && status == SKM_OK; i++) {
        status = skm_feed_add(&read->follower->feeds[read->members[i]], read->cursors->path, lines, error);
    }
    read->refused = status != SKM_OK;
    return status;
}

static skm_status deliver(follower *self, skm_feed *feed, skm_cursor *cursor, const skm_log_move *move,
                          skm_error *error) {
    skm_log_position reached;
    SKM_TRY(skm_feed_deliver(feed, move, &reached, error));
    if (!is_same(&reached, &move->to) && !self->told_of_rival) {
        skm_notice(self->notices, "another push has read %s into @%s too; each line still counts once",
                   cursor->path, feed->target->sender.name);
        self->told_of_rival = true;
    }
    if (!is_same(&reached, &cursor->position)) {
        skm_cursor_seek(cursor, &reached);
    }
    return SKM_OK;
}

static skm_status read_and_deliver(shared_read *read, bool *more, skm_error *error) {
    follower *self = read->follower;
    skm_cursor *leader = &read->cursors[read->members[0]];
    const skm_line_sink sink = {take_lines, read, self->feeds->target->read->skip_errors, self->notices,
                                &self->buffer};
    skm_log_move move = {.from = leader->position};
    const skm_status status = skm_cursor_read(leader, &sink, more, error);
    if (status != SKM_OK && !read->refused) {
        skm_error_prefix(error, "following %s", leader->path);
    }
    SKM_TRY(status);
    move.to = leader->position;
    for (size_t i = 0; i < read->count && !is_same(&move.from, &move.to); i++) {
        const size_t member = read->members[i];
        SKM_TRY(deliver(self, &self->feeds[member], &read->cursors[member], &move, error));
    }
    return SKM_OK;
}

static skm_status look_at_log(follower *self, skm_cursor *cursors, bool *more, skm_error *error) {
    bool served[SKM_PUSH_TARGETS_MAX] = {0};
    for (size_t first = 0; first < self->feed_count; first++) {
        shared_read read = {.follower = self, .cursors = cursors};
        for (size_t i = first; i < self->feed_count; i++) {
            if (!served[i] && is_same(&cursors[i].position, &cursors[first].position)) {
                read.members[read.count++] = i;
                served[i] = true;
            }
        }
        SKM_TRY(read.count != 0 ? read_and_deliver(&read, more, error) : SKM_OK);
    }
    return SKM_OK;
}

static skm_status look(follower *self, bool *more, skm_error *error) {
    for (size_t i = 0; i < self->options->path_count; i++) {
        SKM_TRY(look_at_log(self, &self->cursors[i * self->feed_count], more, error));
    }
    for (size_t i = 0; i < self->feed_count; i++) {
        SKM_TRY(skm_feed_check(&self->feeds[i], error));
    }
    return SKM_OK;
}

/* The last look begins after the request to stop, so it sees what was written before that. */
static skm_status look_until_stopped(follower *self, skm_error *error) {
    for (bool last = false; !last;) {
        const uint64_t next_ms = skm_now_ms() + LOOK_EVERY_MS;
        bool more = false;
        last = self->options->stopping();
        SKM_TRY(look(self, &more, error));
        while (!more && !self->options->stopping() && skm_now_ms() < next_ms) {
            usleep(NAP_US);
        }
    }
    return SKM_OK;
}

static skm_status check_limits(const skm_push_target *targets, size_t count,
                               const skm_follow_options *options, skm_error *error) {
    if (options->path_count > SKM_FOLLOWED_MAX) {
        return skm_fail(error, SKM_ERROR_LIMIT, "push follows at most %d files", SKM_FOLLOWED_MAX);
    }
    const uint64_t memory = options->memory != 0 ? options->memory : skm_usable_memory();
    uint64_t needed = PROCESS_BYTES;
    for (size_t i = 0; i < count; i++) {
        needed = skm_add_saturating(needed, skm_feed_memory(&targets[i]));
    }
    return needed <= memory ? SKM_OK
                            : skm_fail(error, SKM_ERROR_LIMIT, "following needs --memory %s, and has %s",
                                       skm_size_option(needed).text, skm_size_text(memory).text);
}

static skm_status start(follower *self, skm_push_target *targets, size_t count, skm_error *error) {
    const skm_follow_options *options = self->options;
    SKM_TRY(skm_followed_logs_name(options->host, options->paths, options->path_count, self->logs, error));
    while (self->feed_count < count) {
        const size_t feed = self->feed_count++;
        SKM_TRY(skm_feed_open(&self->feeds[feed], &targets[feed], error));
        for (size_t i = 0; i < options->path_count; i++) {
            skm_log_position *position = &self->cursors[i * count + feed].position;
            position->log = self->logs[i].id;
            SKM_TRY(skm_delta_sender_position(&targets[feed].sender, position, error));
        }
    }
    return SKM_OK;
}

static skm_status follow(follower *self, skm_push_target *targets, size_t count, skm_error *error) {
    const size_t cursor_count = self->options->path_count * count;
    for (size_t i = 0; i < cursor_count; i++) {
        self->cursors[i] = skm_cursor_of(self->logs[i / count].path);
    }
    skm_status status = start(self, targets, count, error);
    if (status == SKM_OK) {
        status = look_until_stopped(self, error);
    }
    for (size_t i = 0; i < cursor_count; i++) {
        skm_cursor_seek(&self->cursors[i], &(skm_log_position){0});
    }
    for (size_t i = 0; i < self->feed_count; i++) {
        skm_feed_release(&self->feeds[i]);
    }
    skm_buffer_release(&self->buffer);
    /* What was not delivered is still in the log. */
    return status == SKM_ERROR_CANCELLED ? SKM_OK : status;
}

skm_status skm_follow(skm_push_target *targets, size_t count, const skm_follow_options *options,
                      skm_error *error) {
    SKM_TRY(check_limits(targets, count, options, error));
    follower *self = calloc(1, sizeof *self);
    skm_followed_log *logs = calloc(options->path_count, sizeof *logs);
    skm_cursor *cursors = calloc(options->path_count * count, sizeof *cursors);
    skm_status status = self != NULL && logs != NULL && cursors != NULL ? SKM_OK : skm_fail_memory(error);
    if (status == SKM_OK) {
        self->options = options;
        self->notices = targets->sender.options.notices;
        self->logs = logs;
        self->cursors = cursors;
        status = follow(self, targets, count, error);
    }
    free(cursors);
    free(logs);
    free(self);
    return status;
}
