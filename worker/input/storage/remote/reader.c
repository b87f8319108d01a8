/* Reads at an offset. Consecutive reads share a GET, and one that breaks is resumed where it stopped. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "worker/input/storage/remote/request.h"
#include "worker/input/storage/remote/retry.h"

/* A request costs more than this many bytes do. */
enum { SMALLEST_RANGE = 64 << 10, LONGEST_SKIP = 256 << 10 };

struct skm_remote_reader {
    skm_remote_session *session;
    skm_url url;
    skm_remote_object object;
    skm_transfer *transfer; /* or NULL */
    uint64_t position;      /* of its next byte */
    uint64_t end;           /* of its body; unknown only if the object's size is */
    bool is_whole;          /* it is not a range, so another request would start from 0 again */
    bool has_given_bytes;
    bool ignored_range;
};

skm_status skm_remote_open(skm_remote_session *session, const char *url, const skm_remote_object *object,
                           skm_remote_reader **out, skm_error *error) {
    skm_remote_reader *reader = calloc(1, sizeof *reader);
    skm_status status = reader == NULL ? skm_fail_memory(error) : skm_url_parse(url, &reader->url, error);
    if (status == SKM_OK) {
        status = skm_session_admit(session, &reader->url, error);
    }
    if (status != SKM_OK) {
        free(reader);
        return status;
    }
    reader->session = session;
    reader->object = *object;
    reader->object.version[sizeof object->version - 1] = '\0';
    *out = reader;
    return SKM_OK;
}

void skm_remote_close(skm_remote_reader **reader) {
    if (*reader != NULL) {
        skm_transfer_destroy(&(*reader)->transfer);
        free(*reader);
        *reader = NULL;
    }
}

static bool differ(uint64_t a, uint64_t b) {
    return a != b && a != SKM_REMOTE_UNKNOWN && b != SKM_REMOTE_UNKNOWN;
}

/* Content-Range decides and not the status, since some servers send a part with 200. */
static skm_status accept_reply(skm_remote_reader *reader, uint64_t offset, skm_error *error) {
    const skm_reply *reply = skm_transfer_reply(reader->transfer);
    reader->is_whole = reply->status == 200 && !reply->has_range;
    if (reply->status == 416 || !skm_reply_has_version(reply, reader->object.version) ||
        differ(reader->is_whole ? reply->length : reply->range_total, reader->object.size)) {
        return skm_fail_changed(error);
    }
    reader->position = reader->is_whole ? 0 : reply->range_start;
    reader->end = reader->is_whole ? reader->object.size : reply->range_end;
    if (!reader->is_whole &&
        (reader->position > offset || reader->end <= offset || reader->end > reader->object.size ||
         differ(reply->length, reader->end - reader->position))) {
        return skm_fail(error, SKM_ERROR_DATA, "the server's Content-Range does not match the request");
    }
    return SKM_OK;
}

static skm_status request_range(skm_remote_reader *reader, uint64_t offset, uint64_t until,
                                skm_error *error) {
    char range[48];
    skm_request request = {.url = &reader->url, .version = reader->object.version};
    if (reader->object.size != SKM_REMOTE_UNKNOWN) {
        snprintf(range, sizeof range, "%" PRIu64 "-%" PRIu64, offset,
                 skm_min(until, reader->object.size) - 1);
        request.range = range;
    } else if (reader->has_given_bytes && reader->object.version[0] == '\0') {
        return skm_fail(
            error, SKM_ERROR_IO,
            "the download broke off, and cannot be resumed: the server gives no length, ETag or date");
    }
    SKM_TRY(skm_request_send(reader->session, &request, &reader->transfer, error));
    SKM_TRY(accept_reply(reader, offset, error));
    reader->ignored_range |= reader->is_whole && (offset > 0 || until < reader->object.size);
    return SKM_OK;
}

bool skm_remote_ignored_range(const skm_remote_reader *reader) {
    return reader->ignored_range;
}

static bool transfer_reaches(const skm_remote_reader *reader, uint64_t offset) {
    return reader->transfer != NULL && offset >= reader->position && offset < reader->end &&
           (reader->is_whole || offset - reader->position <= LONGEST_SKIP);
}

/* Only an object of unknown size may end here, which makes its size known. */
static skm_status meet_end(skm_remote_reader *reader, skm_error *error) {
    if (reader->end != SKM_REMOTE_UNKNOWN) {
        return skm_fail(error, SKM_ERROR_UNREACHABLE, "the reply ended early, at byte %" PRIu64,
                        reader->position);
    }
    reader->object.size = reader->position;
    skm_transfer_destroy(&reader->transfer);
    return SKM_OK;
}

/* Seeing the body's end keeps the connection, and shows whether a body with no length ran over. */
static skm_status finish_transfer(skm_remote_reader *reader, skm_error *error) {
    size_t extra = 0;
    skm_status status = skm_transfer_read(reader->transfer, NULL, 1, &extra, error);
    skm_transfer_destroy(&reader->transfer);
    if (extra > 0) {
        return reader->is_whole
                   ? skm_fail_changed(error)
                   : skm_fail(error, SKM_ERROR_DATA, "the server sent more than its Content-Range says");
    }
    return reader->session->stopped ? status : SKM_OK;
}

/* On success, either gives some bytes or has found that the object ends before them. */
static skm_status read_some(skm_remote_reader *reader, uint64_t offset, uint64_t until, uint8_t *to,
                            size_t size, size_t *got, skm_error *error) {
    if (!transfer_reaches(reader, offset)) {
        skm_transfer_destroy(&reader->transfer);
        SKM_TRY(request_range(reader, offset, until, error));
    }
    for (bool skipping = true; skipping;) {
        skipping = reader->position < offset;
        size_t wanted = skipping ? offset - reader->position : skm_min(size, reader->end - offset);
        size_t taken;
        SKM_TRY(skm_transfer_read(reader->transfer, skipping ? NULL : to, wanted, &taken, error));
        if (taken == 0) {
            return meet_end(reader, error);
        }
        reader->position += taken;
    }
    *got = reader->position - offset;
    reader->has_given_bytes = true;
    return reader->position == reader->end ? finish_transfer(reader, error) : SKM_OK;
}

skm_status skm_remote_read(skm_remote_reader *reader, uint64_t offset, uint64_t until, void *to, size_t size,
                           size_t *got, skm_error *error) {
    if (until < skm_add_saturating(offset, size)) {
        until = skm_add_saturating(offset, skm_max(size, SMALLEST_RANGE));
    }
    skm_retry retry = {0};
    for (*got = 0; *got < size && offset + *got < reader->object.size;) {
        size_t more = 0;
        skm_status status =
            read_some(reader, offset + *got, until, (uint8_t *)to + *got, size - *got, &more, error);
        if (status == SKM_OK) {
            *got += more;
            retry = (skm_retry){0};
            continue;
        }
        skm_transfer_destroy(&reader->transfer);
        if (!skm_retry_again(reader->session, &retry, &status, error)) {
            return status;
        }
    }
    return SKM_OK;
}
