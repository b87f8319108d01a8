#include "proto/client/heartbeat.h"

#include <errno.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdlib.h>

#include "proto/job/exchange.h"
#include "proto/os/system.h"

/* Half of the least silence that a coordinator can be told to bear. */
enum { BEAT_MS = 500 };

struct skm_heartbeat {
    skm_link_options options;
    uint64_t job;
    pthread_t thread;
    sem_t woken;
    atomic_bool stopping;
};

static bool is_stopping(void *context) {
    return ((skm_heartbeat *)context)->stopping;
}

/* Failures are left for the download to meet and report. */
static void *beat(void *context) {
    skm_heartbeat *self = context;
    Skm__Watch watch = SKM__WATCH__INIT;
    watch.job = self->job;
    skm_link *link = NULL;
    while (!self->stopping) {
        struct timespec deadline = skm_deadline_in(BEAT_MS);
        sem_clockwait(&self->woken, CLOCK_MONOTONIC, &deadline);
        if (!self->stopping && (link != NULL || skm_link_open(&self->options, &link, NULL) == SKM_OK)) {
            skm_job_call(link, SKM_JOB_REQUEST(WATCH, watch, &watch), NULL, NULL);
        }
    }
    skm_link_close(&link);
    return NULL;
}

skm_status skm_heartbeat_start(const skm_link_options *options, uint64_t job, skm_heartbeat **out,
                               skm_error *error) {
    skm_heartbeat *self = malloc(sizeof *self);
    if (self == NULL) {
        return skm_fail_memory(error);
    }
    *self = (skm_heartbeat){.options = *options, .job = job};
    self->options.cancelled = is_stopping;
    self->options.context = self;
    sem_init(&self->woken, 0, 0);
    int code = pthread_create(&self->thread, NULL, beat, self);
    if (code != 0) {
        sem_destroy(&self->woken);
        free(self);
        errno = code;
        return skm_fail_errno(error, "cannot start a thread");
    }
    *out = self;
    return SKM_OK;
}

void skm_heartbeat_stop(skm_heartbeat **heartbeat) {
    skm_heartbeat *self = *heartbeat;
    if (self != NULL) {
        self->stopping = true;
        sem_post(&self->woken);
        pthread_join(self->thread, NULL);
        sem_destroy(&self->woken);
        free(self);
        *heartbeat = NULL;
    }
}
