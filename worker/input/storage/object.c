/* A reader of text looks a little past its split's end, and steps back after it has searched for a separator.
 * Either would cost a request, so each request asks for a margin more, and the latest bytes are kept. */
#include "worker/input/storage/object.h"

#include <stdio.h>
#include <stdlib.h>

enum { MARGIN = 16 * 1024 };

typedef struct open_object {
    skm_remote_reader *reader;
    uint64_t size;
    skm_bytes head;
    skm_bytes tail;
    uint64_t recent_offset;
    size_t recent_size;
    uint8_t recent[2 * MARGIN];
} open_object;

skm_status skm_objects_outcome(skm_status status, skm_error *error) {
    bool own_fault = status == SKM_ERROR_UNSUPPORTED || status == SKM_ERROR_ARGUMENT;
    /* A bad reply is not bad content, and a server that is away is not the coordinator. */
    bool unreadable = status == SKM_ERROR_UNREACHABLE || status == SKM_ERROR_NOT_FOUND ||
                      status == SKM_ERROR_DATA || status == SKM_ERROR_LIMIT;
    if (!own_fault && !unreadable) {
        return status;
    }
    if (error != NULL) {
        error->status = SKM_ERROR_IO;
        skm_error_set_blame(error, own_fault ? SKM_BLAME_WORKER : SKM_BLAME_NONE);
    }
    return SKM_ERROR_IO;
}

skm_status skm_objects_connect(const skm_storage_session *session, skm_keepalive keepalive,
                               skm_remote_session **out, skm_error *error) {
    skm_remote_options options = {keepalive.beat, keepalive.context, session->root};
    return skm_remote_session_new(&options, out, error);
}

skm_status skm_objects_state(skm_storage_session *session, skm_object_state **out, skm_error *error) {
    if (session->state == NULL && (session->state = calloc(1, sizeof **out)) == NULL) {
        return skm_fail_memory(error);
    }
    skm_object_state *state = *out = session->state;
    return state->remote != NULL ? SKM_OK
                                 : skm_objects_connect(session, session->keepalive, &state->remote, error);
}

void skm_objects_release(void *state) {
    skm_remote_session_destroy(&((skm_object_state *)state)->remote);
    free(state);
}

skm_status skm_objects_open(skm_storage_session *session, const Skm__InputFile *file, skm_open_file *out,
                            skm_error *error) {
    skm_object_state *state = NULL;
    skm_status status = skm_objects_state(session, &state, error);
    if (status != SKM_OK) {
        return skm_objects_outcome(status, error);
    }
    open_object *self = calloc(1, sizeof *self);
    if (self == NULL) {
        return skm_fail_memory(error);
    }
    self->size = file->size;
    self->head = state->head;
    self->tail = state->tail;
    skm_remote_object listed = {.size = file->size};
    snprintf(listed.version, sizeof listed.version, "%s", file->version);
    status = skm_remote_open(state->remote, file->path, &listed, &self->reader, error);
    if (status != SKM_OK) {
        free(self);
        return skm_objects_outcome(status, error);
    }
    *out = (skm_open_file){.storage = session->storage, .handle = self};
    return SKM_OK;
}

/* Copies from `held`, which lies at `held_offset`, if it has the byte at `offset`. Returns how many. */
static size_t copy_held(skm_bytes held, uint64_t held_offset, uint64_t offset, uint8_t *to, size_t size) {
    if (offset < held_offset || offset - held_offset >= held.size) {
        return 0;
    }
    size_t start = offset - held_offset;
    size = skm_min(size, held.size - start);
    memcpy(to, held.data + start, size);
    return size;
}

static skm_status fetch(open_object *self, uint64_t offset, uint64_t until, uint8_t *to, size_t size,
                        skm_error *error) {
    size_t got = 0;
    SKM_TRY(skm_objects_outcome(skm_remote_read(self->reader, offset, until, to, size, &got, error), error));
    return got == size ? SKM_OK
                       : skm_fail(error, SKM_ERROR_MISMATCH, "the object is shorter than was listed");
}

/* Past the margin, each request is as long as all that was read beyond `until`, so a long record takes few.
 */
static uint64_t request_end(uint64_t until, uint64_t read_end) {
    return read_end <= until + MARGIN ? until + MARGIN : read_end + (read_end - until);
}

static skm_status fetch_and_keep(open_object *self, uint64_t offset, uint64_t until, uint8_t *to, size_t size,
                                 skm_error *error) {
    uint64_t read_end = offset + size;
    uint64_t end = skm_min(request_end(until, read_end), self->size);
    self->recent_size = 0;
    SKM_TRY(fetch(self, offset, end, to, size, error));
    size_t behind = skm_min(size, MARGIN);
    memcpy(self->recent, to + size - behind, behind);
    /* Only a reply that is read to its end leaves its connection fit for the next. */
    size_t ahead = end - read_end <= MARGIN ? end - read_end : 0;
    SKM_TRY(fetch(self, read_end, end, self->recent + behind, ahead, error));
    self->recent_offset = read_end - behind;
    self->recent_size = behind + ahead;
    return SKM_OK;
}

skm_status skm_objects_read(const skm_open_file *file, uint64_t offset, uint64_t until, uint8_t *to,
                            size_t size, skm_error *error) {
    open_object *self = file->handle;
    size_t done = copy_held(self->head, 0, offset, to, size);
    done += copy_held(self->tail, self->size - self->tail.size, offset + done, to + done, size - done);
    done += copy_held((skm_bytes){self->recent, self->recent_size}, self->recent_offset, offset + done,
                      to + done, size - done);
    return done == size ? SKM_OK
                        : fetch_and_keep(self, offset + done, skm_min(until, self->size), to + done,
                                         size - done, error);
}

skm_status skm_objects_identify(const skm_open_file *file, Skm__InputFile *about, skm_error *error) {
    (void)file;
    (void)about;
    (void)error;
    return SKM_OK;
}

void skm_objects_close(skm_open_file *file) {
    open_object *self = file->handle;
    skm_remote_close(&self->reader);
    free(self);
}
