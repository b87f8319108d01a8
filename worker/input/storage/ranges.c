#include "worker/input/storage/ranges.h"

#include <errno.h>
#include <poll.h>
#include <unistd.h>

enum { SEARCH_STEP = 8192, PIPE_WAIT_MS = 50 };

skm_status skm_file_range_read(skm_file_range *file_range, uint8_t *to, size_t capacity, size_t *got,
                               skm_error *error) {
    const skm_open_file *file = file_range->file;
    *got = skm_min(capacity, file_range->end - file_range->position);
    uint64_t until = file_range->until != 0 ? skm_min(file_range->until, file_range->end) : file_range->end;
    SKM_TRY(file->storage->read(file, file_range->position, until, to, *got, error));
    file_range->position += *got;
    return SKM_OK;
}

static skm_status pull_file_range(void *context, uint8_t *to, size_t capacity, skm_pulled *pulled,
                                  skm_error *error) {
    skm_file_range *file_range = context;
    SKM_TRY(skm_file_range_read(file_range, to, capacity, &pulled->size, error));
    pulled->stored = pulled->size;
    pulled->ended = file_range->position == file_range->end;
    return SKM_OK;
}

skm_source skm_file_range_source(skm_file_range *file_range) {
    return (skm_source){pull_file_range, file_range};
}

skm_part skm_part_of(skm_file_range text, uint64_t begin, uint64_t end, const bool *separators) {
    skm_part part = {.rest = text, .separators = separators, .start = text.position};
    part.range_end = skm_min(end, text.end);
    part.unreported_from = skm_min(begin, part.range_end);
    part.started = begin <= text.position && text.position < part.range_end;
    if (!part.started) {
        part.rest.position = begin <= text.position ? part.range_end : skm_min(begin - 1, part.range_end);
    }
    return part;
}

/* Reads a little, and no further than just after the next separator. */
static skm_status read_to_separator(skm_part *part, uint8_t *to, size_t capacity, size_t *got, bool *found,
                                    skm_error *error) {
    size_t size = 0;
    SKM_TRY(skm_file_range_read(&part->rest, to, skm_min(capacity, SEARCH_STEP), &size, error));
    size_t at = 0;
    while (at < size && !part->separators[to[at]]) {
        at++;
    }
    *found = at < size;
    *got = *found ? at + 1 : size;
    part->rest.position -= size - *got;
    return SKM_OK;
}

static skm_status seek_start(skm_part *part, uint8_t *scratch, size_t capacity, skm_pulled *pulled,
                             skm_error *error) {
    size_t passed = 0;
    bool found = false;
    size_t left = part->range_end - part->rest.position;
    SKM_TRY(read_to_separator(part, scratch, skm_min(capacity, left), &passed, &found, error));
    pulled->ended = passed == left;
    part->started = found && !pulled->ended;
    part->start = part->rest.position;
    part->separator_before = found ? scratch[passed - 1] : 0;
    return SKM_OK;
}

static skm_status read_part(skm_part *part, uint8_t *to, size_t capacity, skm_pulled *pulled,
                            skm_error *error) {
    skm_file_range *rest = &part->rest;
    if (rest->position < part->range_end) {
        size_t wanted = skm_min(capacity, part->range_end - rest->position);
        SKM_TRY(skm_file_range_read(rest, to, wanted, &pulled->size, error));
        pulled->ended = rest->position == part->range_end && part->separators[to[pulled->size - 1]];
    } else {
        SKM_TRY(read_to_separator(part, to, capacity, &pulled->size, &pulled->ended, error));
    }
    pulled->ended |= rest->position == rest->end;
    return SKM_OK;
}

static skm_status pull_part(void *context, uint8_t *to, size_t capacity, skm_pulled *pulled,
                            skm_error *error) {
    skm_part *part = context;
    SKM_TRY(part->started ? read_part(part, to, capacity, pulled, error)
                          : seek_start(part, to, capacity, pulled, error));
    uint64_t reached = skm_max(part->unreported_from, skm_min(part->rest.position, part->range_end));
    pulled->stored = reached - part->unreported_from;
    part->unreported_from = reached;
    return SKM_OK;
}

skm_source skm_part_source(skm_part *part) {
    return (skm_source){pull_part, part};
}

static skm_status pull_pipe(void *context, uint8_t *to, size_t capacity, skm_pulled *pulled,
                            skm_error *error) {
    const skm_pipe *pipe = context;
    if (pipe->stopped) {
        return skm_fail(error, SKM_ERROR_CANCELLED, "cancelled");
    }
    struct pollfd waiting = {.fd = pipe->fd, .events = POLLIN};
    int ready = poll(&waiting, 1, PIPE_WAIT_MS);
    if (ready == 0) {
        return SKM_OK;
    }
    ssize_t got = ready < 0 ? -1 : read(pipe->fd, to, capacity);
    if (got < 0) {
        return errno == EINTR || errno == EAGAIN ? SKM_OK : skm_fail_errno(error, "cannot read");
    }
    *pulled = (skm_pulled){.size = (size_t)got, .stored = (uint64_t)got, .ended = got == 0};
    return SKM_OK;
}

skm_source skm_pipe_source(skm_pipe *pipe) {
    return (skm_source){pull_pipe, pipe};
}
