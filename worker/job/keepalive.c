#include "worker/job/keepalive.h"

#include <pthread.h>

#include "proto/os/system.h"

enum { KEEPALIVE_MS = 200 };

typedef struct keepalive {
    pthread_mutex_t lock; /* guards all below, and the upload's link */
    pthread_cond_t ending;
    bool ended;
    uint64_t sent_at_last_beat;
    skm_job_upload *upload;
    skm_error failure;
} keepalive;

static void *beat(void *context) {
    keepalive *self = context;
    pthread_mutex_lock(&self->lock);
    while (!self->ended && self->failure.status == SKM_OK) {
        struct timespec deadline = skm_deadline_in(KEEPALIVE_MS);
        pthread_cond_clockwait(&self->ending, &self->lock, CLOCK_MONOTONIC, &deadline);
        if (!self->ended && self->failure.status == SKM_OK && self->upload->sent == self->sent_at_last_beat) {
            self->failure.status = skm_job_upload_keep_turn(self->upload, &self->failure);
        }
        self->sent_at_last_beat = self->upload->sent;
    }
    pthread_mutex_unlock(&self->lock);
    return NULL;
}

static skm_status pass_on_failure(const keepalive *self, skm_error *error) {
    return self->failure.status == SKM_OK
               ? SKM_OK
               : skm_fail(error, self->failure.status, "%s", self->failure.message);
}

static skm_status write_between_beats(void *context, const void *bytes, size_t size, skm_error *error) {
    keepalive *self = context;
    pthread_mutex_lock(&self->lock);
    if (self->failure.status == SKM_OK) {
        self->failure.status = skm_write(skm_job_upload_writer(self->upload), bytes, size, &self->failure);
    }
    skm_status status = pass_on_failure(self, error);
    pthread_mutex_unlock(&self->lock);
    return status;
}

skm_status skm_write_with_keepalive(skm_job_upload *upload,
                                    skm_status (*write)(void *context, skm_writer, skm_error *),
                                    void *context, skm_error *error) {
    keepalive self = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER, .upload = upload};
    pthread_t thread;
    /* Most pauses are short, so a worker that can start no more threads goes on without. */
    bool beating = pthread_create(&thread, NULL, beat, &self) == 0;
    skm_status status = write(context, (skm_writer){write_between_beats, &self}, error);
    if (beating) {
        pthread_mutex_lock(&self.lock);
        self.ended = true;
        pthread_cond_signal(&self.ending);
        pthread_mutex_unlock(&self.lock);
        pthread_join(thread, NULL);
    }
    pthread_cond_destroy(&self.ending);
    pthread_mutex_destroy(&self.lock);
    return status != SKM_OK ? status : pass_on_failure(&self, error);
}
