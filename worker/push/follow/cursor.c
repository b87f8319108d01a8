#include "worker/push/follow/cursor.h"

#include <errno.h>
#include <fcntl.h>

#include "core/base/units.h"
#include "proto/os/system.h"
#include "worker/input/head.h"
#include "worker/input/rejects.h"
#include "worker/push/follow/rotation.h"

enum {
    BLOCK_BYTES = 1024 * 1024,
    DELTA_BYTES = 16 * 1024 * 1024,
    LAST_LINE_AFTER_MS = 2000 /* a renamed file that is quiet this long gets no end to its last line */
};

/* One call of skm_cursor_read. */
typedef struct pass {
    skm_cursor *cursor;
    const skm_line_sink *sink;
    uint64_t bytes;
} pass;

static const skm_cursor_file no_file = {.file = {.fd = -1}};

skm_cursor skm_cursor_of(const char *path) {
    return (skm_cursor){.path = path, .current = no_file, .previous = no_file};
}

void skm_cursor_seek(skm_cursor *cursor, const skm_log_position *position) {
    skm_log_file_close(&cursor->current.file);
    skm_log_file_close(&cursor->previous.file);
    cursor->current = cursor->previous = no_file;
    cursor->position = *position;
    cursor->located = false;
}

static bool is_full(const pass *self) {
    return self->bytes >= DELTA_BYTES;
}

/* Reads up to `size` bytes at `offset` into the buffer, after the *lead bytes that fingerprint that place. */
static skm_status fill(const pass *self, const skm_log_file *file, uint64_t offset, size_t size, size_t *lead,
                       skm_error *error) {
    skm_buffer *buffer = self->sink->buffer;
    *lead = skm_min(offset, SKM_FINGERPRINT_BYTES);
    buffer->size = 0;
    SKM_TRY(skm_buffer_reserve(buffer, *lead + size + 1, error));
    return skm_log_file_read(file, offset - *lead, buffer->data, *lead + size, &buffer->size, error);
}

static skm_status jump(const pass *self, const skm_log_file *file, skm_file_mark *mark, uint64_t offset,
                       skm_error *error) {
    size_t lead = 0;
    SKM_TRY(fill(self, file, offset, 0, &lead, error));
    if (self->sink->buffer->size == lead) {
        skm_mark_move(mark, offset, (skm_bytes){self->sink->buffer->data, lead});
    }
    return SKM_OK;
}

/* A file that kept its start has lost only its end, and to read it again would count that start twice. */
static skm_status pass_truncation(const pass *self, skm_log_file *file, skm_file_mark *mark,
                                  skm_likeness likeness, skm_error *error) {
    const uint64_t was = mark->offset;
    if (!skm_log_file_stat(file->fd, "", file)) {
        return skm_fail_errno(error, "cannot examine it");
    }
    if (likeness == SKM_OTHER_CONTENTS) {
        *mark = skm_mark_at_start(file);
    } else {
        size_t lead = 0;
        uint64_t offset = skm_min(was, file->size);
        SKM_TRY(fill(self, file, offset, 0, &lead, error));
        const uint8_t *bytes = self->sink->buffer->data;
        const uint8_t *end = offset == was ? memrchr(bytes, '\n', self->sink->buffer->size) : NULL;
        SKM_TRY(
            jump(self, file, mark, end != NULL ? offset - lead + (size_t)(end + 1 - bytes) : offset, error));
    }
    mark->since_ns = file->born_ns != 0 ? skm_max(file->born_ns, file->modified_ns) : 0;
    skm_notice(
        self->sink->notices,
        "%s was truncated, which may leave a gap: any lines that it had after byte %s are not counted; "
        "going on from byte %s",
        self->cursor->path, skm_count_text(was).text, skm_count_text(mark->offset).text);
    return SKM_OK;
}

static skm_status pass_long_line(pass *self, const skm_log_file *file, skm_file_mark *mark, bool *moved,
                                 skm_error *error) {
    skm_error cause;
    skm_error_set(&cause, SKM_ERROR_LIMIT, "line %llu is longer than %s", (unsigned long long)mark->lines + 1,
                  skm_size_text(SKM_FOLLOWED_LINE_MAX).text);
    if (!self->sink->skip_long_lines) {
        return skm_fail(error, SKM_ERROR_LIMIT, "%s (--on-error skip passes over it)", cause.message);
    }
    const skm_buffer *buffer = self->sink->buffer;
    for (uint64_t at = mark->offset + SKM_FOLLOWED_LINE_MAX; at < file->size; at += BLOCK_BYTES) {
        size_t lead = 0;
        SKM_TRY(fill(self, file, at, BLOCK_BYTES, &lead, error));
        const uint8_t *end = memchr(buffer->data, '\n', buffer->size);
        if (end != NULL) {
            skm_notice(self->sink->notices, "skipped %s: %s", self->cursor->path, cause.message);
            mark->lines++;
            *moved = true;
            return jump(self, file, mark, at - lead + (size_t)(end + 1 - buffer->data), error);
        }
    }
    return SKM_OK;
}

static skm_status give(const pass *self, const skm_log_file *file, const skm_file_mark *mark, skm_bytes text,
                       skm_error *error) {
    uint8_t head[SKM_HEAD_BYTES];
    skm_log_lines lines = {.text = text, .first_line = mark->lines, .head = {head, 0}};
    SKM_TRY(skm_log_file_read(file, 0, head, sizeof head, &lines.head.size, error));
    return self->sink->take(self->sink->context, &lines, error);
}

/* A writer that does not append leaves a hole where a truncated file's lines were. */
static size_t hole_length(const uint8_t *text, size_t lead, size_t size) {
    size_t length = 0;
    while ((lead == 0 || text[-1] == 0) && length < size && text[length] == 0) {
        length++;
    }
    return length;
}

/* Takes the whole lines among the next `wanted` bytes; all of them, if they end a `finished` file. */
static skm_status read_block(pass *self, skm_log_file *file, skm_file_mark *mark, size_t wanted,
                             bool finished, bool *moved, skm_error *error) {
    const skm_buffer *buffer = self->sink->buffer;
    size_t lead = 0;
    skm_likeness likeness = SKM_SAME_CONTENTS;
    SKM_TRY(fill(self, file, mark->offset, wanted, &lead, error));
    /* After the read, so that no truncation slips in between. */
    SKM_TRY(skm_mark_compare(mark, file, &likeness, error));
    if (likeness != SKM_SAME_CONTENTS && mark == &self->cursor->position.previous) {
        /* What overwrites a rotated file is a copy of lines that are counted elsewhere. */
        skm_log_file_close(file);
        *moved = false;
        return SKM_OK;
    }
    if (likeness != SKM_SAME_CONTENTS) {
        *moved = true;
        return pass_truncation(self, file, mark, likeness, error);
    }
    skm_bytes text = {buffer->data + lead, buffer->size - skm_min(lead, buffer->size)};
    size_t taken = hole_length(text.data, lead, text.size);
    if (taken == 0) {
        const uint8_t *end = memrchr(text.data, '\n', text.size);
        taken = finished && text.size < wanted ? text.size : end != NULL ? (size_t)(end + 1 - text.data) : 0;
        text.size = taken;
        SKM_TRY(taken != 0 ? give(self, file, mark, text, error) : SKM_OK);
        mark->lines += skm_count_lines(text);
    }
    *moved = taken != 0;
    if (*moved) {
        skm_mark_move(mark, mark->offset + taken, (skm_bytes){buffer->data, lead + taken});
        self->bytes += taken;
    }
    return SKM_OK;
}

static skm_status read_some(pass *self, skm_log_file *file, skm_file_mark *mark, bool finished, bool *moved,
                            skm_error *error) {
    for (size_t wanted = BLOCK_BYTES; wanted <= SKM_FOLLOWED_LINE_MAX; wanted *= 2) {
        SKM_TRY(read_block(self, file, mark, wanted, finished, moved, error));
        if (*moved || file->size < mark->offset + wanted) {
            return SKM_OK;
        }
    }
    return pass_long_line(self, file, mark, moved, error);
}

/* Reads as far as the file reached when this began. */
static skm_status read_file(pass *self, skm_cursor_file *open, skm_file_mark *mark, bool finished,
                            skm_error *error) {
    skm_log_file *file = &open->file;
    if (file->fd < 0) {
        return SKM_OK;
    }
    if (!skm_log_file_stat(file->fd, "", file)) {
        return skm_fail_errno(error, "cannot examine it");
    }
    if (open->changed_ms == 0 || file->size != open->searched_size ||
        file->modified_ns != mark->modified_ns) {
        open->changed_ms = skm_now_ms();
    } else if (!finished || mark->offset == file->size) {
        return SKM_OK;
    }
    bool moved = true;
    do {
        SKM_TRY(read_some(self, file, mark, finished, &moved, error));
    } while (moved && mark->offset < file->size && !is_full(self));
    mark->modified_ns = file->modified_ns;
    open->searched_size = is_full(self) ? UINT64_MAX : file->size;
    return SKM_OK;
}

static skm_status read_previous(pass *self, skm_error *error) {
    skm_cursor *cursor = self->cursor;
    skm_cursor_file *previous = &cursor->previous;
    skm_file_mark *mark = &cursor->position.previous;
    SKM_TRY(read_file(self, previous, mark, false, error));
    const bool writer_has_left = cursor->position.current.offset != 0 || previous->file.deleted;
    if (is_full(self) || !writer_has_left || skm_now_ms() < previous->changed_ms + LAST_LINE_AFTER_MS) {
        return SKM_OK;
    }
    SKM_TRY(read_file(self, previous, mark, true, error));
    if (previous->file.deleted && !is_full(self)) {
        skm_log_file_close(&previous->file); /* it holds disk space */
    }
    return SKM_OK;
}

static skm_status locate(skm_cursor *cursor, skm_error *error) {
    const skm_log_position *position = &cursor->position;
    skm_log_file *current = &cursor->current.file;
    SKM_TRY(skm_log_file_open(AT_FDCWD, cursor->path, current, error));
    if (current->fd < 0 || !skm_mark_is_of(&position->current, current)) {
        skm_log_file_close(current);
        SKM_TRY(position->current.inode != 0
                    ? skm_rotation_find(cursor->path, &position->current, current, error)
                    : SKM_OK);
    }
    skm_log_file *previous = &cursor->previous.file;
    SKM_TRY(position->previous.inode != 0
                ? skm_rotation_find(cursor->path, &position->previous, previous, error)
                : SKM_OK);
    cursor->located = true;
    return SKM_OK;
}

/* A log that was restored, or saved by an editor, is the same text in a new file. */
static skm_status is_replacement(const skm_cursor *cursor, const skm_log_file *next, bool *out,
                                 skm_error *error) {
    const skm_file_mark *mark = &cursor->position.current;
    const skm_log_file *current = &cursor->current.file;
    skm_likeness likeness = SKM_OTHER_CONTENTS;
    if ((current->fd < 0 || current->deleted) && mark->offset >= SKM_FINGERPRINT_BYTES) {
        SKM_TRY(skm_mark_compare(mark, next, &likeness, error));
    }
    *out = likeness == SKM_SAME_CONTENTS;
    return SKM_OK;
}

/* Takes over *next. */
static skm_status move_on(const pass *self, skm_log_file *next, skm_error *error) {
    skm_cursor *cursor = self->cursor;
    skm_file_mark *mark = &cursor->position.current;
    bool replaced = false;
    SKM_TRY(is_replacement(cursor, next, &replaced, error));
    if (replaced) {
        skm_notice(self->sink->notices, "%s is a new file with the old one's text; going on from byte %s",
                   cursor->path, skm_count_text(mark->offset).text);
        skm_log_file_close(&cursor->current.file);
        mark->inode = next->inode;
        mark->born_ns = mark->since_ns = next->born_ns;
    } else {
        if (cursor->current.file.fd < 0 && mark->inode != 0) {
            skm_notice(
                self->sink->notices,
                "%s was rotated and the old file has left its folder or is compressed, which may leave "
                "a gap: any lines that it had after byte %s are not counted",
                cursor->path, skm_count_text(mark->offset).text);
        }
        skm_log_file_close(&cursor->previous.file);
        cursor->previous = cursor->current;
        cursor->position.previous = *mark;
        *mark = skm_mark_at_start(next);
    }
    cursor->current = (skm_cursor_file){.file = *next};
    *next = SKM_NO_LOG_FILE;
    return SKM_OK;
}

static void await_log(const pass *self, const char *why) {
    if (!self->cursor->awaited) {
        skm_notice(self->sink->notices, "%s %s; waiting for it", self->cursor->path, why);
    }
    self->cursor->awaited = true;
}

/* Puts in the place of *next, which has the log's name, any file that had it before. */
static skm_status open_between(const pass *self, skm_log_file *next, skm_error *error) {
    const skm_cursor *cursor = self->cursor;
    skm_log_file between = SKM_NO_LOG_FILE;
    bool compressed = false;
    SKM_TRY(skm_rotation_find_next(cursor->path, &cursor->position, next, &between, &compressed, error));
    if (between.fd >= 0) {
        skm_log_file_close(next);
        *next = between;
    }
    if (compressed && next->fd >= 0) {
        skm_notice(
            self->sink->notices,
            "%s has a rotated file that seems to have been compressed before it was read, which leaves a gap",
            cursor->path);
    }
    return SKM_OK;
}

/* *next is the file to read after the current one, if the log's name has passed on. */
static skm_status open_next(const pass *self, skm_log_file *next, skm_error *error) {
    skm_cursor *cursor = self->cursor;
    const skm_file_mark *mark = &cursor->position.current;
    const skm_status status = skm_log_file_open(AT_FDCWD, cursor->path, next, error);
    /* A rotation may make the new file first, and give it its owner afterwards. */
    if (status == SKM_ERROR_IO && errno == EACCES && cursor->current.file.fd >= 0) {
        await_log(self, "may not be read");
        return SKM_OK;
    }
    SKM_TRY(status);
    if (next->fd >= 0 && skm_mark_is_of(mark, next)) {
        cursor->located = cursor->current.file.fd >= 0; /* it may have been away */
        cursor->awaited = false;
        skm_log_file_close(next);
        return SKM_OK;
    }
    SKM_TRY(mark->inode != 0 ? open_between(self, next, error) : SKM_OK);
    if (next->fd < 0 && cursor->current.file.fd < 0) {
        await_log(self, "does not exist");
    }
    return SKM_OK;
}

/* A rotation that was undone: both files keep their marks. */
static void swap_files(skm_cursor *cursor) {
    skm_log_position position = {cursor->position.log, cursor->position.previous, cursor->position.current};
    skm_cursor_seek(cursor, &position);
}

static skm_status rotate(pass *self, bool *rotated, skm_error *error) {
    skm_cursor *cursor = self->cursor;
    skm_log_file next = SKM_NO_LOG_FILE;
    skm_status status = open_next(self, &next, error);
    *rotated = next.fd >= 0;
    if (status == SKM_OK && *rotated && next.born_ns != 0 &&
        skm_mark_is_of(&cursor->position.previous, &next)) {
        swap_files(cursor);
    } else if (status == SKM_OK && *rotated) {
        status = read_file(self, &cursor->previous, &cursor->position.previous, true, error);
        if (status == SKM_OK && !is_full(self)) {
            status = move_on(self, &next, error);
        }
    }
    skm_log_file_close(&next);
    return status;
}

static skm_status read_log(pass *self, skm_error *error) {
    skm_cursor *cursor = self->cursor;
    for (bool rotated = true; rotated && !is_full(self);) {
        if (!cursor->located) {
            skm_cursor_seek(cursor, &cursor->position);
            SKM_TRY(locate(cursor, error));
        }
        SKM_TRY(read_previous(self, error));
        SKM_TRY(read_file(self, &cursor->current, &cursor->position.current, false, error));
        SKM_TRY(is_full(self) ? SKM_OK : rotate(self, &rotated, error));
    }
    return SKM_OK;
}

skm_status skm_cursor_read(skm_cursor *cursor, const skm_line_sink *sink, bool *more, skm_error *error) {
    pass self = {.cursor = cursor, .sink = sink};
    skm_status status = read_log(&self, error);
    *more |= is_full(&self);
    return status;
}
