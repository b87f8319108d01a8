#include "worker/job/keepalive.h"

#include "proto/os/system.h"
#include "proto/os/thread_group.h"

enum { KEEPALIVE_MS = 200 };

typedef struct keepalive {
    skm_thread_group group; /* of one; its lock guards all below, and the upload's link */
    uint64_t sent_at_last_heartbeat;
    skm_job_upload *upload;
    skm_error failure;
} keepalive;

static bool send_heartbeat(void *context, uint32_t thread) {
    (void)thread;
    keepalive *self = context;
    struct timespec deadline = skm_deadline_in(KEEPALIVE_MS);
    while (!self->group.ending && skm_thread_group_wait(&self->group, &deadline)) {
    }
    if (self->group.ending || self->failure.status != SKM_OK) {
        return false;
    }
    if (self->upload->sent == self->sent_at_last_heartbeat) {
        self->failure.status = skm_job_upload_keep_turn(self->upload, &self->failure);
    }
    self->sent_at_last_heartbeat = self->upload->sent;
    return true;
}

static skm_status pass_on_failure(const keepalive *self, skm_error *error) {
    return self->failure.status == SKM_OK
               ? SKM_OK
               : skm_fail(error, self->failure.status, "%s", self->failure.message);
}

static skm_status write_between_heartbeats(void *context, const void *bytes, size_t size, skm_error *error) {
    keepalive *self = context;
    pthread_mutex_lock(&self->group.lock);
    if (self->failure.status == SKM_OK) {
        self->failure.status = skm_write(skm_job_upload_writer(self->upload), bytes, size, &self->failure);
    }
    skm_status status = pass_on_failure(self, error);
    pthread_mutex_unlock(&self->group.lock);
    return status;
}

skm_status skm_write_with_keepalive(skm_job_upload *upload,
                                    skm_status (*write)(void *context, skm_writer, skm_error *),
                                    void *context, skm_error *error) {
    keepalive self = {.upload = upload};
    /* Most pauses are short, so a worker that can start no more threads goes on without. */
    skm_thread_group_start(&self.group, 1, send_heartbeat, &self);
    skm_status status = write(context, (skm_writer){write_between_heartbeats, &self}, error);
    skm_thread_group_end(&self.group);
    return status != SKM_OK ? status : pass_on_failure(&self, error);
}
