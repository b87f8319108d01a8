#include "worker/push/delta_builder.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/ioctl.h>

#include "proto/client/client.h"
#include "proto/named.h"
#include "proto/os/system.h"
#include "worker/sketch_sink.h"

enum {
    SPLIT_BYTES = 8 * 1024 * 1024,
    GRACE_MS = 200,               /* after a signal, for a writer that got it too to finish */
    DRAIN_BYTES = 2 * 1024 * 1024 /* more than a pipe holds */
};

typedef struct lane {
    skm_delta_builder *delta_builder;
    unsigned index;
    pthread_t thread;
    skm_input_reader *reader;
    uint64_t split; /* the one in hand, numbered in the order of the input; 0 for a stream */
    skm_skipped skipped;
    uint64_t first_skip_split;
    uint64_t stop_at_ms;
    uint64_t drained;
} lane;

struct skm_delta_builder {
    skm_delta_builder_options options;
    skm_sources *sources;
    skm_sketch *delta;
    skm_sketch_sink *sink;
    lane *lanes;
    unsigned lane_count;
    unsigned started;
    bool streaming;
    atomic_bool stopping;
    _Atomic uint64_t failed_split; /* earlier ones are read on, so that the first fault is the one named */
    _Atomic uint64_t bytes_read;
    pthread_rwlock_t delta_lock; /* shared while adding; it prefers a cut, which would otherwise starve */

    pthread_mutex_t lock; /* of all below */
    pthread_cond_t ended;
    unsigned running;
    size_t next_file;
    uint64_t next_offset;
    uint64_t splits_taken;
    skm_delta_builder_outcome outcome;
    skm_error failure;
};

static skm_status take_keys(void *context, const skm_key_batch *batch, skm_error *error) {
    lane *self = context;
    skm_delta_builder *delta_builder = self->delta_builder;
    skm_key_sink sink = skm_sketch_sink_for(delta_builder->sink, self->index);
    pthread_rwlock_rdlock(&delta_builder->delta_lock);
    skm_status status = sink.take(sink.context, batch, error);
    pthread_rwlock_unlock(&delta_builder->delta_lock);
    return status;
}

static bool has_bytes_waiting(int fd) {
    int waiting = 0;
    return ioctl(fd, FIONREAD, &waiting) == 0 && waiting > 0;
}

static bool advance(void *context, uint64_t stored_bytes) {
    lane *self = context;
    skm_delta_builder *delta_builder = self->delta_builder;
    delta_builder->bytes_read += stored_bytes;
    if (!delta_builder->stopping && self->split < delta_builder->failed_split &&
        delta_builder->options.signals() == 0) {
        return true;
    }
    if (!delta_builder->streaming) {
        return false;
    }
    /* What is already in a pipe would be lost, so it is read first. */
    if (self->stop_at_ms == 0) {
        self->stop_at_ms = skm_now_ms() + (delta_builder->stopping ? 0 : GRACE_MS);
    }
    self->drained += stored_bytes;
    return skm_now_ms() < self->stop_at_ms ||
           (self->drained < DRAIN_BYTES &&
            has_bytes_waiting(delta_builder->sources->streams.items[self->index].fd));
}

static void end_lane(const lane *self, skm_status status, bool finite, const skm_error *error) {
    skm_delta_builder *delta_builder = self->delta_builder;
    pthread_mutex_lock(&delta_builder->lock);
    if (status == SKM_ERROR_CANCELLED) {
        delta_builder->outcome.unfinished |= finite;
    } else if (status != SKM_OK && self->split < delta_builder->failed_split) {
        delta_builder->failure = *error;
        delta_builder->failed_split = self->split;
        if (delta_builder->streaming) {
            delta_builder->stopping = true;
        }
    }
    delta_builder->running--;
    pthread_cond_signal(&delta_builder->ended);
    pthread_mutex_unlock(&delta_builder->lock);
}

static skm_source_file *next_split(lane *self, uint64_t *begin, uint64_t *end) {
    skm_delta_builder *delta_builder = self->delta_builder;
    skm_source_file *source = NULL;
    pthread_mutex_lock(&delta_builder->lock);
    self->split = delta_builder->splits_taken++;
    while (source == NULL && self->split < delta_builder->failed_split &&
           delta_builder->next_file < delta_builder->sources->files.count) {
        source = &delta_builder->sources->files.items[delta_builder->next_file];
        const Skm__InputFile *file = source->file;
        *begin = delta_builder->next_offset;
        *end = file->divisible && !source->skipped ? skm_min(*begin + SPLIT_BYTES, file->size) : file->size;
        delta_builder->next_offset = *end < file->size ? *end : 0;
        delta_builder->next_file += *end == file->size;
        source = source->skipped ? NULL : source;
    }
    pthread_mutex_unlock(&delta_builder->lock);
    return source;
}

static bool skip_file(skm_delta_builder *delta_builder, skm_source_file *source, skm_error *cause) {
    skm_error_set_default_blame(cause, true);
    /* A file that has changed is not a bad one. */
    bool bad = skm_error_blame(cause) == SKM_BLAME_INPUT && cause->status != SKM_ERROR_MISMATCH;
    if (!bad || !delta_builder->options.read->skip_errors) {
        return false;
    }
    pthread_mutex_lock(&delta_builder->lock);
    if (!source->skipped) {
        skm_notice(delta_builder->options.notices, "skipped %s", cause->message);
    }
    source->skipped = delta_builder->outcome.tainted = true;
    pthread_mutex_unlock(&delta_builder->lock);
    return true;
}

static void *read_files(void *context) {
    lane *self = context;
    skm_error error = {0};
    skm_status status = SKM_OK;
    uint64_t begin = 0;
    uint64_t end = 0;
    for (skm_source_file *source; status == SKM_OK && (source = next_split(self, &begin, &end));) {
        if (self->skipped.count == 0) {
            self->first_skip_split = self->split;
        }
        status = skm_input_read(self->reader, source->file, begin, end, &self->skipped, &error);
        if (status != SKM_OK && skip_file(self->delta_builder, source, &error)) {
            status = SKM_OK;
        }
    }
    end_lane(self, status, true, &error);
    return NULL;
}

static void *read_stream(void *context) {
    lane *self = context;
    const skm_source_stream *stream = &self->delta_builder->sources->streams.items[self->index];
    skm_error error = {0};
    skm_status status = skm_input_read_stream(self->reader, stream->fd, stream->name,
                                              self->delta_builder->options.notices, &self->skipped, &error);
    end_lane(self, status, stream->finite, &error);
    return NULL;
}

static void start(skm_delta_builder *delta_builder, unsigned count, void *(*body)(void *)) {
    delta_builder->stopping = false;
    delta_builder->bytes_read = 0;
    delta_builder->next_file = 0;
    delta_builder->next_offset = 0;
    delta_builder->splits_taken = 0;
    delta_builder->failed_split = UINT64_MAX;
    delta_builder->outcome = (skm_delta_builder_outcome){0};
    pthread_mutex_lock(&delta_builder->lock);
    for (delta_builder->started = 0; delta_builder->started < count; delta_builder->started++) {
        lane *self = &delta_builder->lanes[delta_builder->started];
        self->skipped = (skm_skipped){0};
        self->split = self->first_skip_split = 0;
        if (pthread_create(&self->thread, NULL, body, self) != 0) {
            skm_error_set(&delta_builder->failure, SKM_ERROR_MEMORY,
                          "cannot start a thread; try fewer --threads");
            delta_builder->stopping = true;
            break;
        }
    }
    delta_builder->running = delta_builder->started;
    pthread_mutex_unlock(&delta_builder->lock);
}

void skm_delta_builder_start_files(skm_delta_builder *delta_builder) {
    delta_builder->streaming = false;
    start(delta_builder, delta_builder->options.threads, read_files);
}

void skm_delta_builder_start_streams(skm_delta_builder *delta_builder) {
    delta_builder->streaming = true;
    start(delta_builder, (unsigned)delta_builder->sources->streams.count, read_stream);
}

bool skm_delta_builder_wait(skm_delta_builder *delta_builder, uint64_t timeout_ms) {
    struct timespec until = skm_deadline_in(timeout_ms);
    pthread_mutex_lock(&delta_builder->lock);
    while (delta_builder->running != 0 &&
           pthread_cond_timedwait(&delta_builder->ended, &delta_builder->lock, &until) == 0) {
    }
    bool ended = delta_builder->running == 0;
    pthread_mutex_unlock(&delta_builder->lock);
    return ended;
}

uint64_t skm_delta_builder_bytes_read(const skm_delta_builder *delta_builder) {
    return delta_builder->bytes_read;
}

skm_status skm_delta_builder_finish(skm_delta_builder *delta_builder, skm_delta_builder_outcome *out,
                                    skm_error *error) {
    delta_builder->stopping = true;
    skm_skipped skipped = {0};
    uint64_t first_skip_split = UINT64_MAX;
    for (unsigned i = 0; i < delta_builder->started; i++) {
        const lane *self = &delta_builder->lanes[i];
        pthread_join(self->thread, NULL);
        if (self->skipped.count != 0 && self->first_skip_split < first_skip_split) {
            first_skip_split = self->first_skip_split;
            skipped.first = self->skipped.first;
        }
        skipped.count += self->skipped.count;
    }
    delta_builder->started = 0;
    *out = delta_builder->outcome;
    out->skipped = skipped;
    if (delta_builder->failure.status != SKM_OK && error != NULL) {
        *error = delta_builder->failure;
    }
    return delta_builder->failure.status;
}

skm_status skm_delta_builder_cut(skm_delta_builder *delta_builder, skm_spool *file, uint64_t *keys,
                                 skm_error *error) {
    pthread_rwlock_wrlock(&delta_builder->delta_lock);
    for (unsigned i = 0; i < delta_builder->lane_count; i++) {
        skm_sketch_sink_flush(delta_builder->sink, i);
    }
    skm_totals totals = skm_sketch_totals(delta_builder->delta);
    *keys = skm_totals_keys(&totals);
    skm_status status = skm_delta_cut(delta_builder->delta, file, error);
    pthread_rwlock_unlock(&delta_builder->delta_lock);
    return status;
}

void skm_delta_builder_discard(skm_delta_builder *delta_builder) {
    for (unsigned i = 0; i < delta_builder->lane_count; i++) {
        skm_sketch_sink_discard(delta_builder->sink, i);
    }
    skm_sketch_clear(delta_builder->delta);
}

static void make_locks(skm_delta_builder *delta_builder) {
    pthread_mutex_init(&delta_builder->lock, NULL);
    pthread_condattr_t steady;
    pthread_condattr_init(&steady);
    pthread_condattr_setclock(&steady, CLOCK_MONOTONIC);
    pthread_cond_init(&delta_builder->ended, &steady);
    pthread_condattr_destroy(&steady);
    pthread_rwlockattr_t cuts_first;
    pthread_rwlockattr_init(&cuts_first);
    pthread_rwlockattr_setkind_np(&cuts_first, PTHREAD_RWLOCK_PREFER_WRITER_NONRECURSIVE_NP);
    pthread_rwlock_init(&delta_builder->delta_lock, &cuts_first);
    pthread_rwlockattr_destroy(&cuts_first);
}

static skm_status make_lanes(skm_delta_builder *delta_builder, const skm_shape *shape, skm_error *error) {
    const skm_delta_builder_options *options = &delta_builder->options;
    unsigned count = (unsigned)skm_max(options->threads, delta_builder->sources->streams.count);
    SKM_TRY(skm_sketch_new_delta(shape, &delta_builder->delta, error));
    SKM_TRY(skm_sketch_sink_new(delta_builder->delta, count, options->coins, &delta_builder->sink, error));
    delta_builder->lanes = calloc(count, sizeof *delta_builder->lanes);
    if (delta_builder->lanes == NULL) {
        return skm_fail_memory(error);
    }
    for (; delta_builder->lane_count < count; delta_builder->lane_count++) {
        lane *self = &delta_builder->lanes[delta_builder->lane_count];
        self->delta_builder = delta_builder;
        self->index = delta_builder->lane_count;
        skm_input_hooks hooks = {.sink = {take_keys, self},
                                 .advance = advance,
                                 .context = self,
                                 .tmp = {.path = options->tmp_dir},
                                 .decoder_limit = options->decoder_limit};
        SKM_TRY(skm_input_reader_new(options->read, &hooks, &self->reader, error));
    }
    return SKM_OK;
}

skm_status skm_delta_builder_new(const skm_shape *shape, skm_sources *sources,
                                 const skm_delta_builder_options *options, skm_delta_builder **out,
                                 skm_error *error) {
    *out = calloc(1, sizeof **out);
    if (*out == NULL) {
        return skm_fail_memory(error);
    }
    (*out)->options = *options;
    (*out)->sources = sources;
    make_locks(*out);
    skm_status status = make_lanes(*out, shape, error);
    if (status != SKM_OK) {
        skm_delta_builder_destroy(out);
    }
    return status;
}

void skm_delta_builder_destroy(skm_delta_builder **delta_builder) {
    skm_delta_builder *self = *delta_builder;
    if (self == NULL) {
        return;
    }
    for (unsigned i = 0; i < self->lane_count; i++) {
        skm_input_reader_destroy(&self->lanes[i].reader);
    }
    free(self->lanes);
    skm_sketch_sink_destroy(&self->sink);
    skm_sketch_destroy(&self->delta);
    pthread_rwlock_destroy(&self->delta_lock);
    pthread_cond_destroy(&self->ended);
    pthread_mutex_destroy(&self->lock);
    free(self);
    *delta_builder = NULL;
}
