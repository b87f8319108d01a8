#include "worker/push/delta_builder.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <sys/ioctl.h>

#include "proto/client/client.h"
#include "proto/named.h"
#include "proto/os/system.h"
#include "proto/os/thread_group.h"
#include "worker/sketch_sink.h"

enum {
    SPLIT_BYTES = 8 * 1024 * 1024,
    GRACE_MS = 200,               /* after a signal, for a writer that got it too to finish */
    DRAIN_BYTES = 2 * 1024 * 1024 /* more than a pipe holds */
};

/* One thread's share of the work. */
typedef struct reader {
    skm_delta_builder *builder;
    unsigned index;
    skm_input_reader *input;
    uint64_t split; /* the one being read, numbered in the order of the input; 0 for a stream */
    skm_skipped skipped;
    uint64_t first_skip_split;
    uint64_t stop_at_ms;
    uint64_t drained;
} reader;

struct skm_delta_builder {
    skm_delta_builder_options options;
    skm_sources *sources;
    skm_sketch *delta;
    skm_sketch_sink *sink;
    reader *readers;
    unsigned reader_count;
    bool streaming;
    atomic_bool stopping;
    _Atomic uint64_t failed_split; /* earlier ones are read on, so that the first fault is the one named */
    _Atomic uint64_t bytes_read;
    pthread_rwlock_t delta_lock; /* shared while adding; it prefers a cut, which would otherwise starve */

    skm_thread_group group; /* its lock guards all below */
    size_t next_stream;
    size_t next_file;
    uint64_t next_offset;
    uint64_t splits_taken;
    skm_delta_builder_outcome outcome;
    skm_error failure;
};

static skm_status take_keys(void *context, const skm_key_batch *batch, skm_error *error) {
    reader *self = context;
    skm_delta_builder *builder = self->builder;
    skm_key_sink sink = skm_sketch_sink_for(builder->sink, self->index);
    pthread_rwlock_rdlock(&builder->delta_lock);
    skm_status status = sink.take(sink.context, batch, error);
    pthread_rwlock_unlock(&builder->delta_lock);
    return status;
}

static bool has_bytes_waiting(int fd) {
    int waiting = 0;
    return ioctl(fd, FIONREAD, &waiting) == 0 && waiting > 0;
}

static bool advance(void *context, uint64_t stored_bytes) {
    reader *self = context;
    skm_delta_builder *builder = self->builder;
    builder->bytes_read += stored_bytes;
    if (!builder->stopping && self->split < builder->failed_split && builder->options.signals() == 0) {
        return true;
    }
    if (!builder->streaming) {
        return false;
    }
    /* What is already in a pipe would be lost, so it is read first. */
    if (self->stop_at_ms == 0) {
        self->stop_at_ms = skm_now_ms() + (builder->stopping ? 0 : GRACE_MS);
    }
    self->drained += stored_bytes;
    return skm_now_ms() < self->stop_at_ms ||
           (self->drained < DRAIN_BYTES &&
            has_bytes_waiting(builder->sources->streams.items[self->index].fd));
}

/* This and the next two are called with the lock held. */
static void note_outcome(const reader *self, skm_status status, bool finite, const skm_error *error) {
    skm_delta_builder *builder = self->builder;
    if (status == SKM_ERROR_CANCELLED) {
        builder->outcome.unfinished |= finite;
    } else if (status != SKM_OK && self->split < builder->failed_split) {
        builder->failure = *error;
        builder->failed_split = self->split;
        if (builder->streaming) {
            builder->stopping = true;
        }
    }
}

static skm_source_file *next_split(reader *self, uint64_t *begin, uint64_t *end) {
    skm_delta_builder *builder = self->builder;
    skm_source_file *source = NULL;
    self->split = builder->splits_taken++;
    while (source == NULL && self->split < builder->failed_split &&
           builder->next_file < builder->sources->files.count) {
        source = &builder->sources->files.items[builder->next_file];
        const Skm__InputFile *file = source->file;
        *begin = builder->next_offset;
        *end = file->divisible && !source->skipped ? skm_min(*begin + SPLIT_BYTES, file->size) : file->size;
        builder->next_offset = *end < file->size ? *end : 0;
        builder->next_file += *end == file->size;
        source = source->skipped ? NULL : source;
    }
    return source;
}

static bool skip_file(skm_delta_builder *builder, skm_source_file *source, skm_error *cause) {
    skm_error_set_default_blame(cause, true);
    /* A file that has changed is not a bad one. */
    bool bad = skm_error_blame(cause) == SKM_BLAME_INPUT && cause->status != SKM_ERROR_MISMATCH;
    if (!bad || !builder->options.read->skip_errors) {
        return false;
    }
    if (!source->skipped) {
        skm_notice(builder->options.notices, "skipped %s", cause->message);
    }
    source->skipped = builder->outcome.tainted = true;
    return true;
}

static bool read_next_split(void *context, uint32_t thread) {
    skm_delta_builder *builder = context;
    reader *self = &builder->readers[thread];
    uint64_t begin = 0;
    uint64_t end = 0;
    skm_source_file *source = builder->outcome.unfinished ? NULL : next_split(self, &begin, &end);
    if (source == NULL) {
        return false;
    }
    if (self->skipped.count == 0) {
        self->first_skip_split = self->split;
    }
    skm_error error = {0};
    pthread_mutex_unlock(&builder->group.lock);
    skm_status status = skm_input_read(self->input, source->file, begin, end, &self->skipped, &error);
    pthread_mutex_lock(&builder->group.lock);
    if (status != SKM_OK && !skip_file(builder, source, &error)) {
        note_outcome(self, status, true, &error);
    }
    return true;
}

static bool read_next_stream(void *context, uint32_t thread) {
    (void)thread;
    skm_delta_builder *builder = context;
    if (builder->next_stream == builder->sources->streams.count) {
        return false;
    }
    reader *self = &builder->readers[builder->next_stream];
    const skm_source_stream *stream = &builder->sources->streams.items[builder->next_stream++];
    skm_error error = {0};
    pthread_mutex_unlock(&builder->group.lock);
    skm_status status = skm_input_read_stream(self->input, stream->fd, stream->name, builder->options.notices,
                                              &self->skipped, &error);
    pthread_mutex_lock(&builder->group.lock);
    note_outcome(self, status, stream->finite, &error);
    return true;
}

static void start(skm_delta_builder *builder, unsigned count, skm_thread_step *step) {
    builder->stopping = false;
    builder->bytes_read = 0;
    builder->next_stream = 0;
    builder->next_file = 0;
    builder->next_offset = 0;
    builder->splits_taken = 0;
    builder->failed_split = UINT64_MAX;
    builder->outcome = (skm_delta_builder_outcome){0};
    for (unsigned i = 0; i < builder->reader_count; i++) {
        reader *self = &builder->readers[i];
        self->skipped = (skm_skipped){0};
        self->split = self->first_skip_split = 0;
    }
    if (!skm_thread_group_start(&builder->group, count, step, builder)) {
        pthread_mutex_lock(&builder->group.lock);
        skm_error_set(&builder->failure, SKM_ERROR_MEMORY, "cannot start a thread; try fewer --threads");
        builder->stopping = true;
        pthread_mutex_unlock(&builder->group.lock);
    }
}

void skm_delta_builder_start_files(skm_delta_builder *builder) {
    builder->streaming = false;
    start(builder, builder->options.threads, read_next_split);
}

void skm_delta_builder_start_streams(skm_delta_builder *builder) {
    builder->streaming = true;
    start(builder, (unsigned)builder->sources->streams.count, read_next_stream);
}

bool skm_delta_builder_wait(skm_delta_builder *builder, uint64_t timeout_ms) {
    struct timespec until = skm_deadline_in(timeout_ms);
    pthread_mutex_lock(&builder->group.lock);
    while (builder->group.idle != builder->group.size && skm_thread_group_wait(&builder->group, &until)) {
    }
    bool ended = builder->group.idle == builder->group.size;
    pthread_mutex_unlock(&builder->group.lock);
    return ended;
}

uint64_t skm_delta_builder_bytes_read(const skm_delta_builder *builder) {
    return builder->bytes_read;
}

skm_status skm_delta_builder_finish(skm_delta_builder *builder, skm_delta_builder_outcome *out,
                                    skm_error *error) {
    builder->stopping = true;
    skm_thread_group_end(&builder->group);
    skm_skipped skipped = {0};
    uint64_t first_skip_split = UINT64_MAX;
    for (unsigned i = 0; i < builder->reader_count; i++) {
        const reader *self = &builder->readers[i];
        if (self->skipped.count != 0 && self->first_skip_split < first_skip_split) {
            first_skip_split = self->first_skip_split;
            skipped.first = self->skipped.first;
        }
        skipped.count += self->skipped.count;
        skm_remarks_add(&skipped.remarks, &self->skipped.remarks);
    }
    *out = builder->outcome;
    out->skipped = skipped;
    if (builder->failure.status != SKM_OK && error != NULL) {
        *error = builder->failure;
    }
    return builder->failure.status;
}

static void lock_and_flush(skm_delta_builder *builder) {
    pthread_rwlock_wrlock(&builder->delta_lock);
    for (unsigned i = 0; i < builder->reader_count; i++) {
        skm_sketch_sink_flush(builder->sink, i);
    }
}

skm_status skm_delta_builder_cut_into(skm_delta_builder *builder, skm_backlog *backlog, uint64_t step,
                                      skm_error *error) {
    lock_and_flush(builder);
    skm_status status = skm_backlog_add(backlog, builder->delta, step, error);
    pthread_rwlock_unlock(&builder->delta_lock);
    return status;
}

skm_status skm_delta_builder_cut(skm_delta_builder *builder, skm_spool *file, uint64_t *keys,
                                 skm_error *error) {
    lock_and_flush(builder);
    skm_totals totals = skm_sketch_totals(builder->delta);
    *keys = skm_totals_keys(&totals);
    skm_status status = skm_delta_cut(builder->delta, file, error);
    pthread_rwlock_unlock(&builder->delta_lock);
    return status;
}

void skm_delta_builder_discard(skm_delta_builder *builder) {
    for (unsigned i = 0; i < builder->reader_count; i++) {
        skm_sketch_sink_discard(builder->sink, i);
    }
    skm_sketch_clear(builder->delta);
}

static void make_delta_lock(skm_delta_builder *builder) {
    pthread_rwlockattr_t cuts_first;
    pthread_rwlockattr_init(&cuts_first);
    pthread_rwlockattr_setkind_np(&cuts_first, PTHREAD_RWLOCK_PREFER_WRITER_NONRECURSIVE_NP);
    pthread_rwlock_init(&builder->delta_lock, &cuts_first);
    pthread_rwlockattr_destroy(&cuts_first);
}

static skm_status make_readers(skm_delta_builder *builder, const skm_shape *shape, skm_error *error) {
    const skm_delta_builder_options *options = &builder->options;
    unsigned count = (unsigned)skm_max(options->threads, builder->sources->streams.count);
    SKM_TRY(skm_sketch_new_delta(shape, &builder->delta, error));
    SKM_TRY(skm_sketch_sink_new(builder->delta, count, options->coins, &builder->sink, error));
    builder->readers = calloc(count, sizeof *builder->readers);
    if (builder->readers == NULL) {
        return skm_fail_memory(error);
    }
    for (; builder->reader_count < count; builder->reader_count++) {
        reader *self = &builder->readers[builder->reader_count];
        self->builder = builder;
        self->index = builder->reader_count;
        skm_input_hooks hooks = {.sink = {take_keys, self},
                                 .advance = advance,
                                 .context = self,
                                 .tmp = {.path = options->tmp_dir},
                                 .decoder_limit = options->decoder_limit};
        SKM_TRY(skm_input_reader_new(options->read, &hooks, &self->input, error));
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
    make_delta_lock(*out);
    skm_status status = make_readers(*out, shape, error);
    if (status != SKM_OK) {
        skm_delta_builder_destroy(out);
    }
    return status;
}

void skm_delta_builder_destroy(skm_delta_builder **builder) {
    skm_delta_builder *self = *builder;
    if (self == NULL) {
        return;
    }
    for (unsigned i = 0; i < self->reader_count; i++) {
        skm_input_reader_destroy(&self->readers[i].input);
    }
    free(self->readers);
    skm_sketch_sink_destroy(&self->sink);
    skm_sketch_destroy(&self->delta);
    pthread_rwlock_destroy(&self->delta_lock);
    free(self);
    *builder = NULL;
}
