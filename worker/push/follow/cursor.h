/* Reads a log's whole lines from a position on, through its rotations. */
#ifndef SKM_WORKER_PUSH_FOLLOW_CURSOR_H
#define SKM_WORKER_PUSH_FOLLOW_CURSOR_H

#include "core/base/buffer.h"
#include "worker/input/lines.h"
#include "worker/push/follow/log_file.h"

enum { SKM_FOLLOWED_LINE_MAX = 16 * 1024 * 1024 };

typedef struct skm_cursor_file {
    skm_log_file file;
    uint64_t searched_size; /* at this size and the mark's time, it had no whole line left */
    uint64_t changed_ms;    /* when it was last seen to change */
} skm_cursor_file;

typedef struct skm_cursor {
    const char *path; /* absolute */
    skm_log_position position;
    bool located; /* the position's files have been looked for */
    bool awaited; /* the user has been told that the log cannot be opened */
    skm_cursor_file current;
    skm_cursor_file previous;
} skm_cursor;

typedef struct skm_line_sink {
    skm_status (*take)(void *context, const skm_log_lines *lines, skm_error *error);
    void *context;
    bool skip_long_lines;
    const skm_notices *notices;
    skm_buffer *buffer;
} skm_line_sink;

skm_cursor skm_cursor_of(const char *path);
/* Closes its files, so this also releases it. */
void skm_cursor_seek(skm_cursor *cursor, const skm_log_position *position);

/* Gives the sink about a delta's worth of new lines, and moves the position past them. *more is set if
 * others are waiting. After a failure, seek before reading again. */
skm_status skm_cursor_read(skm_cursor *cursor, const skm_line_sink *sink, bool *more, skm_error *error);

#endif
