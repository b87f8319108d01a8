#include "worker/stream/intake.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/ioctl.h>

#include "proto/client/client.h"
#include "proto/named.h"
#include "proto/system.h"
#include "worker/sketch_sink.h"

enum {
    SPLIT_BYTES = 8 * 1024 * 1024,
    GRACE_MS = 200,               /* after a signal, for a writer that got it too to finish */
    DRAIN_BYTES = 2 * 1024 * 1024 /* more than a pipe holds */
};

typedef struct lane {
    skm_intake *intake;
    unsigned index;
    pthread_t thread;
    skm_input_reader *reader;
    skm_skipped skipped;
    uint64_t stop_at_ms;
    uint64_t drained;
} lane;

struct skm_intake {
    skm_intake_options options;
    skm_sources *sources;
    skm_sketch *delta;
    skm_sketch_sink *sink;
    lane *lanes;
    unsigned lane_count;
    unsigned started;
    bool streaming;
    atomic_bool stopping;
    _Atomic uint64_t bytes_read;
    pthread_rwlock_t delta_lock; /* shared while adding; it prefers a cut, which would otherwise starve */

    pthread_mutex_t lock; /* of all below */
    pthread_cond_t ended;
    unsigned running;
    size_t next_file;
    uint64_t next_offset;
    skm_intake_outcome outcome;
    skm_error failure;
};

static skm_status take_keys(void *context, const skm_batch *batch, skm_error *error) {
    lane *self = context;
    skm_intake *intake = self->intake;
    skm_key_sink sink = skm_sketch_sink_for(intake->sink, self->index);
    pthread_rwlock_rdlock(&intake->delta_lock);
    skm_status status = sink.take(sink.context, batch, error);
    pthread_rwlock_unlock(&intake->delta_lock);
    return status;
}

static bool has_bytes_waiting(int fd) {
    int waiting = 0;
    return ioctl(fd, FIONREAD, &waiting) == 0 && waiting > 0;
}

static bool advance(void *context, uint64_t stored_bytes) {
    lane *self = context;
    skm_intake *intake = self->intake;
    intake->bytes_read += stored_bytes;
    if (!intake->stopping && intake->options.signals() == 0) {
        return true;
    }
    if (!intake->streaming) {
        return false;
    }
    /* What is already in a pipe would be lost, so it is read first. */
    if (self->stop_at_ms == 0) {
        self->stop_at_ms = skm_now_ms() + (intake->stopping ? 0 : GRACE_MS);
    }
    self->drained += stored_bytes;
    return skm_now_ms() < self->stop_at_ms ||
           (self->drained < DRAIN_BYTES && has_bytes_waiting(intake->sources->streams.items[self->index].fd));
}

static void end_lane(skm_intake *intake, skm_status status, bool finite, const skm_error *error) {
    pthread_mutex_lock(&intake->lock);
    if (status == SKM_ERROR_CANCELLED) {
        intake->outcome.unfinished |= finite;
    } else if (status != SKM_OK && intake->failure.status == SKM_OK) {
        intake->failure = *error;
        intake->stopping = true;
    }
    intake->running--;
    pthread_cond_signal(&intake->ended);
    pthread_mutex_unlock(&intake->lock);
}

static skm_source_file *next_split(skm_intake *intake, uint64_t *begin, uint64_t *end) {
    skm_source_file *source = NULL;
    pthread_mutex_lock(&intake->lock);
    while (source == NULL && intake->next_file < intake->sources->files.count) {
        source = &intake->sources->files.items[intake->next_file];
        const Skm__InputFile *file = source->file;
        *begin = intake->next_offset;
        *end = file->divisible && !source->skipped ? skm_min(*begin + SPLIT_BYTES, file->size) : file->size;
        intake->next_offset = *end < file->size ? *end : 0;
        intake->next_file += *end == file->size;
        source = source->skipped ? NULL : source;
    }
    pthread_mutex_unlock(&intake->lock);
    return source;
}

static bool skip_file(skm_intake *intake, skm_source_file *source, const skm_error *cause) {
    bool its_fault =
        cause->status == SKM_ERROR_DATA || cause->status == SKM_ERROR_IO || cause->status == SKM_ERROR_LIMIT;
    if (!its_fault || !intake->options.read->skip_errors) {
        return false;
    }
    pthread_mutex_lock(&intake->lock);
    if (!source->skipped) {
        skm_notice(intake->options.notices, "skipped %s", cause->message);
    }
    source->skipped = intake->outcome.tainted = true;
    pthread_mutex_unlock(&intake->lock);
    return true;
}

static void *read_files(void *context) {
    lane *self = context;
    skm_error error = {0};
    skm_status status = SKM_OK;
    uint64_t begin = 0;
    uint64_t end = 0;
    for (skm_source_file *source; status == SKM_OK && (source = next_split(self->intake, &begin, &end));) {
        status = skm_input_read(self->reader, source->file, begin, end, &self->skipped, &error);
        if (status != SKM_OK && skip_file(self->intake, source, &error)) {
            status = SKM_OK;
        }
    }
    end_lane(self->intake, status, true, &error);
    return NULL;
}

static void *read_stream(void *context) {
    lane *self = context;
    const skm_source_stream *stream = &self->intake->sources->streams.items[self->index];
    skm_error error = {0};
    skm_status status = skm_input_read_stream(self->reader, stream->fd, stream->name,
                                              self->intake->options.notices, &self->skipped, &error);
    end_lane(self->intake, status, stream->finite, &error);
    return NULL;
}

static void start(skm_intake *intake, unsigned count, void *(*body)(void *)) {
    intake->stopping = false;
    intake->bytes_read = 0;
    intake->next_file = 0;
    intake->next_offset = 0;
    intake->outcome = (skm_intake_outcome){0};
    pthread_mutex_lock(&intake->lock);
    for (intake->started = 0; intake->started < count; intake->started++) {
        lane *self = &intake->lanes[intake->started];
        self->skipped = (skm_skipped){0};
        if (pthread_create(&self->thread, NULL, body, self) != 0) {
            skm_error_set(&intake->failure, SKM_ERROR_MEMORY, "cannot start a thread; try fewer --threads");
            intake->stopping = true;
            break;
        }
    }
    intake->running = intake->started;
    pthread_mutex_unlock(&intake->lock);
}

void skm_intake_start_files(skm_intake *intake) {
    intake->streaming = false;
    start(intake, intake->options.threads, read_files);
}

void skm_intake_start_streams(skm_intake *intake) {
    intake->streaming = true;
    start(intake, (unsigned)intake->sources->streams.count, read_stream);
}

bool skm_intake_wait(skm_intake *intake, uint64_t timeout_ms) {
    struct timespec until = skm_deadline_in(timeout_ms);
    pthread_mutex_lock(&intake->lock);
    while (intake->running != 0 && pthread_cond_timedwait(&intake->ended, &intake->lock, &until) == 0) {
    }
    bool ended = intake->running == 0;
    pthread_mutex_unlock(&intake->lock);
    return ended;
}

uint64_t skm_intake_bytes_read(const skm_intake *intake) {
    return intake->bytes_read;
}

skm_status skm_intake_finish(skm_intake *intake, skm_intake_outcome *out, skm_error *error) {
    intake->stopping = true;
    skm_skipped skipped = {0};
    for (unsigned i = 0; i < intake->started; i++) {
        const lane *self = &intake->lanes[i];
        pthread_join(self->thread, NULL);
        if (skipped.count == 0) {
            skipped.first = self->skipped.first;
        }
        skipped.count += self->skipped.count;
    }
    intake->started = 0;
    *out = intake->outcome;
    out->skipped = skipped;
    if (intake->failure.status != SKM_OK && error != NULL) {
        *error = intake->failure;
    }
    return intake->failure.status;
}

skm_status skm_intake_cut(skm_intake *intake, skm_spool *file, uint64_t *keys, skm_error *error) {
    pthread_rwlock_wrlock(&intake->delta_lock);
    for (unsigned i = 0; i < intake->lane_count; i++) {
        skm_sketch_sink_flush(intake->sink, i);
    }
    skm_totals totals = skm_sketch_totals(intake->delta);
    *keys = skm_totals_keys(&totals);
    skm_status status = skm_delta_cut(intake->delta, file, error);
    pthread_rwlock_unlock(&intake->delta_lock);
    return status;
}

void skm_intake_discard(skm_intake *intake) {
    for (unsigned i = 0; i < intake->lane_count; i++) {
        skm_sketch_sink_discard(intake->sink, i);
    }
    skm_sketch_clear(intake->delta);
}

static void make_locks(skm_intake *intake) {
    pthread_mutex_init(&intake->lock, NULL);
    pthread_condattr_t steady;
    pthread_condattr_init(&steady);
    pthread_condattr_setclock(&steady, CLOCK_MONOTONIC);
    pthread_cond_init(&intake->ended, &steady);
    pthread_condattr_destroy(&steady);
    pthread_rwlockattr_t cuts_first;
    pthread_rwlockattr_init(&cuts_first);
    pthread_rwlockattr_setkind_np(&cuts_first, PTHREAD_RWLOCK_PREFER_WRITER_NONRECURSIVE_NP);
    pthread_rwlock_init(&intake->delta_lock, &cuts_first);
    pthread_rwlockattr_destroy(&cuts_first);
}

static skm_status make_lanes(skm_intake *intake, const skm_shape *shape, skm_error *error) {
    const skm_intake_options *options = &intake->options;
    unsigned count = (unsigned)skm_max(options->threads, intake->sources->streams.count);
    SKM_TRY(skm_sketch_new_delta(shape, &intake->delta, error));
    SKM_TRY(skm_sketch_sink_new(intake->delta, count, options->coins, &intake->sink, error));
    intake->lanes = calloc(count, sizeof *intake->lanes);
    if (intake->lanes == NULL) {
        return skm_fail_memory(error);
    }
    for (; intake->lane_count < count; intake->lane_count++) {
        lane *self = &intake->lanes[intake->lane_count];
        self->intake = intake;
        self->index = intake->lane_count;
        skm_input_hooks hooks = {.sink = {take_keys, self},
                                 .advance = advance,
                                 .context = self,
                                 .tmp = {.path = options->tmp_dir},
                                 .decoder_limit = options->decoder_limit};
        SKM_TRY(skm_input_reader_new(options->read, &hooks, &self->reader, error));
    }
    return SKM_OK;
}

skm_status skm_intake_new(const skm_shape *shape, skm_sources *sources, const skm_intake_options *options,
                          skm_intake **out, skm_error *error) {
    *out = calloc(1, sizeof **out);
    if (*out == NULL) {
        return skm_fail_memory(error);
    }
    (*out)->options = *options;
    (*out)->sources = sources;
    make_locks(*out);
    skm_status status = make_lanes(*out, shape, error);
    if (status != SKM_OK) {
        skm_intake_destroy(out);
    }
    return status;
}

void skm_intake_destroy(skm_intake **intake) {
    skm_intake *self = *intake;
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
    *intake = NULL;
}
