#include "worker/input/storage/object_heads.h"

#include <pthread.h>
#include <stdatomic.h>

#include "worker/input/codecs/decoder.h"
#include "worker/input/formats/table.h"

typedef struct shared_work {
    const skm_head_fetchers *fetchers;
    skm_object_head *heads;
    size_t count;
    atomic_size_t next;
} shared_work;

typedef struct fetcher {
    shared_work *work;
    skm_remote_session **remote;
    pthread_t thread;
} fetcher;

/* A job is planned by sizes, so an object whose server gives none is read through to learn it. */
static skm_status measure(skm_remote_reader *reader, skm_object_head *head, skm_error *error) {
    uint8_t block[SKM_HEAD_BYTES];
    uint64_t size = head->size;
    for (size_t got = sizeof block; got == sizeof block; size += got) {
        SKM_TRY(skm_remote_read(reader, size, UINT64_MAX, block, sizeof block, &got, error));
    }
    head->object.size = size;
    return SKM_OK;
}

static skm_status extend_head(skm_remote_reader *reader, skm_object_head *head, size_t end,
                              skm_error *error) {
    size_t got = 0;
    SKM_TRY(
        skm_remote_read(reader, head->size, end, head->bytes + head->size, end - head->size, &got, error));
    head->size += got;
    head->object.has_ranges &= !skm_remote_ignored_range(reader);
    return SKM_OK;
}

static bool has_whole_blocks(skm_bytes start) {
    const skm_codec *codec = NULL;
    return skm_codec_find(start, true, &codec) == SKM_MATCH_YES && codec->whole_blocks;
}

/* The job downloads these bytes again, so they are no more than judging is likely to read. */
static skm_status read_head(skm_remote_reader *reader, skm_object_head *head, skm_error *error) {
    head->size = 0;
    SKM_TRY(extend_head(reader, head, SKM_HEAD_BYTES + SKM_PULL_LEAST, error));
    if (has_whole_blocks((skm_bytes){head->bytes, head->size})) {
        SKM_TRY(extend_head(reader, head, sizeof head->bytes, error));
    }
    return head->object.size == SKM_REMOTE_UNKNOWN ? measure(reader, head, error) : SKM_OK;
}

static skm_status read_tail(skm_remote_reader *reader, const Skm__ReadOptions *read, skm_object_head *head,
                            skm_error *error) {
    if (!head->object.has_ranges || !skm_format_takes_bytes(read, (skm_bytes){head->bytes, head->size})) {
        return SKM_OK;
    }
    uint64_t end = head->object.size;
    size_t size = skm_min(sizeof head->tail, end - head->size);
    return skm_remote_read(reader, end - size, end, head->tail, size, &head->tail_size, error);
}

static skm_status fetch_head(const fetcher *self, skm_object_head *head, skm_error *error) {
    if (*self->remote == NULL) {
        SKM_TRY(skm_objects_connect(self->work->fetchers->session, (skm_keepalive){0}, self->remote, error));
    }
    if (head->named) {
        SKM_TRY(skm_remote_identify(*self->remote, head->url, &head->object, error));
    }
    skm_remote_reader *reader = NULL;
    SKM_TRY(skm_remote_open(*self->remote, head->url, &head->object, &reader, error));
    skm_status status = read_head(reader, head, error);
    if (status == SKM_OK) {
        status = read_tail(reader, self->work->fetchers->read, head, error);
    }
    skm_remote_close(&reader);
    return status;
}

static void *fetch_heads(void *context) {
    const fetcher *self = context;
    shared_work *work = self->work;
    for (size_t i = work->next++; i < work->count; i = work->next++) {
        skm_object_head *head = &work->heads[i];
        head->outcome.status = fetch_head(self, head, &head->outcome);
    }
    return NULL;
}

void skm_object_heads_fetch(skm_head_fetchers *fetchers, skm_object_head *heads, size_t count) {
    shared_work work = {fetchers, heads, count, 0};
    fetcher all[SKM_HEAD_FETCHERS];
    for (size_t i = 0; i < SKM_HEAD_FETCHERS; i++) {
        all[i] = (fetcher){.work = &work, .remote = &fetchers->connections[i]};
    }
    /* This thread is the first, so the work is done even if no other can start. */
    size_t running = 1;
    while (running < skm_min(count, SKM_HEAD_FETCHERS) &&
           pthread_create(&all[running].thread, NULL, fetch_heads, &all[running]) == 0) {
        running++;
    }
    fetch_heads(&all[0]);
    while (--running > 0) {
        pthread_join(all[running].thread, NULL);
    }
}

void skm_head_fetchers_release(skm_head_fetchers *fetchers) {
    for (size_t i = 0; i < SKM_HEAD_FETCHERS; i++) {
        skm_remote_session_destroy(&fetchers->connections[i]);
    }
}
