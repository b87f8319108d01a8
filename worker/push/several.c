#include "worker/push/several.h"

#include <errno.h>
#include <poll.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

#include "core/base/units.h"
#include "proto/os/system.h"
#include "proto/os/thread_group.h"

enum {
    BLOCK_BYTES = 64 * 1024,
    POLL_MS = 50,
    GRACE_MS = 200,                /* after a signal, for a writer that got it too to finish */
    DRAIN_BYTES = 2 * 1024 * 1024, /* more than a pipe holds */
    STALL_MS = 2000                /* then a reader that takes nothing is still busy with files */
};

typedef struct tee {
    skm_source_stream from;
    int to[SKM_PUSH_TARGETS_MAX]; /* sockets, since a write to one can be kept from raising SIGPIPE */
    skm_error error;
} tee;

typedef struct several {
    skm_push_target *targets;
    skm_sources *sources;
    size_t count;
    skm_push_options options;
    tee *tees;
    size_t tee_count;
    skm_error errors[SKM_PUSH_TARGETS_MAX];
    atomic_bool failed;
    size_t next_task;
    skm_thread_group group;
} several;

/* Readers must all stop at the same byte, so they learn of a signal only once the tees have stopped. The hook
 * that tells them has no context. */
static unsigned (*true_signals)(void);
static atomic_size_t running_tees;
static atomic_bool tees_cut_short;

static unsigned signals_after_tees(void) {
    const unsigned count = true_signals();
    return count > 1 ? count : running_tees == 0 && (count != 0 || tees_cut_short);
}

static bool must_stop(const several *self) {
    return self->failed || true_signals() != 0;
}

/* A reader that has ended takes nothing, and reports its own failure. */
static skm_status hand_over(int to, skm_bytes bytes, skm_error *error) {
    for (unsigned stalled_ms = 0; bytes.size != 0;) {
        const ssize_t sent = send(to, bytes.data, bytes.size, MSG_NOSIGNAL | MSG_DONTWAIT);
        if (sent >= 0) {
            bytes = (skm_bytes){bytes.data + sent, bytes.size - (size_t)sent};
            stalled_ms = 0;
        } else if (errno != EAGAIN && errno != EINTR) {
            return errno == EPIPE || errno == ECONNRESET ? SKM_OK
                                                         : skm_fail_errno(error, "cannot pass it on");
        } else if (poll(&(struct pollfd){to, POLLOUT, 0}, 1, POLL_MS) == 0 && true_signals() != 0 &&
                   (stalled_ms += POLL_MS) > STALL_MS) {
            return skm_fail(error, SKM_ERROR_CANCELLED, "interrupted before every sketch had what was read");
        }
    }
    return SKM_OK;
}

static skm_status copy_stream(const several *self, const tee *copy, bool *ended, skm_error *error) {
    uint8_t block[BLOCK_BYTES];
    uint64_t stop_at_ms = UINT64_MAX;
    for (uint64_t drained = 0; drained < DRAIN_BYTES;) {
        if (stop_at_ms == UINT64_MAX && must_stop(self)) {
            stop_at_ms = skm_now_ms() + GRACE_MS;
        }
        const bool late = skm_now_ms() >= stop_at_ms;
        if (poll(&(struct pollfd){copy->from.fd, POLLIN, 0}, 1, late ? 0 : POLL_MS) <= 0) {
            drained = late ? DRAIN_BYTES : drained;
            continue;
        }
        const ssize_t size = read(copy->from.fd, block, sizeof block);
        if (size == 0 || (size < 0 && errno != EAGAIN && errno != EINTR)) {
            *ended = size == 0;
            return *ended ? SKM_OK : skm_fail_errno(error, "cannot read");
        }
        for (size_t i = 0; i < self->count && size > 0; i++) {
            SKM_TRY(hand_over(copy->to[i], (skm_bytes){block, (size_t)size}, error));
        }
        drained += late && size > 0 ? (uint64_t)size : 0;
    }
    return copy->from.finite ? skm_fail(error, SKM_ERROR_CANCELLED, "interrupted before its end") : SKM_OK;
}

static void run_tee(several *self, tee *copy) {
    bool ended = false;
    if (copy_stream(self, copy, &ended, &copy->error) != SKM_OK) {
        skm_error_prefix(&copy->error, "%s", copy->from.name);
        self->failed = true;
    }
    for (size_t i = 0; i < self->count && ended; i++) {
        shutdown(copy->to[i], SHUT_WR);
    }
    if (!ended) {
        tees_cut_short = true;
    }
    running_tees--;
}

static void show_nothing(uint64_t done_bytes, uint64_t total_bytes) {
    (void)done_bytes, (void)total_bytes;
}

static void run_target(several *self, size_t index) {
    skm_push_target *target = &self->targets[index];
    skm_sources *sources = &self->sources[index];
    skm_push_options options = self->options;
    options.read = target->read;
    options.progress = index == 0 ? options.progress : show_nothing;
    if (skm_push_sources(&target->sender, &target->shape, sources, &options, &target->totals,
                         &self->errors[index]) != SKM_OK) {
        self->failed = true;
    }
    for (size_t i = 0; i < sources->streams.count; i++) {
        shutdown(sources->streams.items[i].fd, SHUT_RDWR);
    }
}

static bool run_next(void *context, uint32_t thread) {
    (void)thread;
    several *self = context;
    if (self->next_task >= self->count + self->tee_count) {
        return false;
    }
    const size_t task = self->next_task++;
    pthread_mutex_unlock(&self->group.lock);
    if (task < self->count) {
        run_target(self, task);
    } else {
        run_tee(self, &self->tees[task - self->count]);
    }
    pthread_mutex_lock(&self->group.lock);
    return true;
}

/* Puts a socket in the place of each target's stream. */
static skm_status add_tee(several *self, skm_error *error) {
    const size_t index = self->tee_count++;
    tee *copy = &self->tees[index];
    copy->from = self->sources->streams.items[index];
    copy->from.fd = dup(copy->from.fd);
    memset(copy->to, -1, sizeof copy->to);
    for (size_t i = 0; i < self->count; i++) {
        skm_source_stream *stream = &self->sources[i].streams.items[index];
        int ends[2];
        if (copy->from.fd < 0 || socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0) {
            return skm_fail_errno(error, "cannot share %s between the sketches", stream->name);
        }
        close(stream->fd);
        *stream = (skm_source_stream){stream->name, ends[0], false};
        copy->to[i] = ends[1];
    }
    return SKM_OK;
}

static void close_tees(several *self) {
    for (size_t i = 0; i < self->tee_count; i++) {
        close(self->tees[i].from.fd);
        for (size_t target = 0; target < self->count && self->tees[i].to[target] >= 0; target++) {
            close(self->tees[i].to[target]);
        }
    }
}

/* No task begins unless each has a thread, since they wait for each other. */
static skm_status run_all(several *self, skm_error *error) {
    const size_t tasks = self->count + self->tee_count;
    self->next_task = tasks;
    const bool started = skm_thread_group_start(&self->group, (uint32_t)tasks, run_next, self);
    pthread_mutex_lock(&self->group.lock);
    self->next_task = started ? 0 : tasks;
    pthread_cond_broadcast(&self->group.work_came);
    pthread_mutex_unlock(&self->group.lock);
    skm_thread_group_end(&self->group);
    return started ? SKM_OK : skm_fail(error, SKM_ERROR_MEMORY, "cannot start a thread for each sketch");
}

/* The first failure is the error, and the rest are notices. */
static skm_status report(several *self, skm_error *error) {
    const skm_notices *notices = self->targets->sender.options.notices;
    const skm_error *first = NULL;
    for (size_t i = 0; i < self->count + self->tee_count; i++) {
        skm_error *outcome = i < self->count ? &self->errors[i] : &self->tees[i - self->count].error;
        if (i < self->count && outcome->status == SKM_OK) {
            skm_notice(notices, "@%s: keys that were pushed and stay: %s", self->targets[i].sender.name,
                       skm_count_text(self->targets[i].totals.keys).text);
        } else if (i < self->count) {
            skm_error_prefix(outcome, "@%s", self->targets[i].sender.name);
        }
        if (outcome->status != SKM_OK && first != NULL) {
            skm_notice(notices, "%s", outcome->message);
        } else if (outcome->status != SKM_OK) {
            first = outcome;
            *error = *outcome;
        }
    }
    return error->status;
}

static skm_status push(several *self, skm_error *error) {
    while (self->tee_count < self->sources->streams.count) {
        SKM_TRY(add_tee(self, error));
    }
    true_signals = self->targets->sender.options.signals;
    running_tees = self->tee_count;
    tees_cut_short = false;
    self->options.signals = signals_after_tees;
    self->options.sketches = (uint32_t)self->count;
    SKM_TRY(run_all(self, error));
    return self->failed ? report(self, error) : SKM_OK;
}

skm_status skm_push_to_several(skm_push_target *targets, skm_sources *sources, size_t count,
                               const skm_push_options *options, skm_error *error) {
    several self = {.targets = targets, .sources = sources, .count = count, .options = *options};
    self.tees = calloc(sources->streams.count + 1, sizeof *self.tees);
    if (self.tees == NULL) {
        return skm_fail_memory(error);
    }
    const skm_status status = push(&self, error);
    close_tees(&self);
    free(self.tees);
    return status;
}
