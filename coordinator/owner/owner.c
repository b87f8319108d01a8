/* The owner's side of the protocol. This thread polls, and another reduces, so that a long merge is no
 * silence.
 */
#include "coordinator/owner/owner.h"

#include "coordinator/owner/reduction.h"
#include "coordinator/server/server.h"
#include "proto/job/exchange.h"
#include "proto/message.h"
#include "proto/os/system.h"
#include "proto/os/thread_group.h"

enum { HEARTBEAT_MS = 200, COPY_BYTES = 32 * 1024 };

typedef struct owner {
    const skm_owner_options *options;
    skm_link *link;
    Skm__OwnerPoll poll;
    skm_error failure; /* after which it only polls */
    skm_scratch *scratch;
    skm_owner_store *store;
    skm_server *server;

    skm_thread_group group; /* of one; while there is a step, all below is that thread's */
    Skm__OwnerOrders *step;
    skm_reduction reduction;
    skm_error step_failure;
} owner;

static bool run_step(void *context, uint32_t thread) {
    (void)thread;
    owner *self = context;
    if (self->step == NULL) {
        return false;
    }
    pthread_mutex_unlock(&self->group.lock);
    self->step_failure.status =
        skm_reduction_step(&self->reduction, self->step, self->store, &self->step_failure);
    pthread_mutex_lock(&self->group.lock);
    skm_message_free(self->step);
    self->step = NULL;
    return true;
}

static skm_status start_step(owner *self, const Skm__OwnerOrders *orders, skm_error *error) {
    pthread_mutex_lock(&self->group.lock);
    skm_status status = skm_message_copy(orders, &self->step, error);
    pthread_cond_signal(&self->group.work_came);
    pthread_mutex_unlock(&self->group.lock);
    return status;
}

/* Waits a moment for the step to end, and brings the poll up to date. */
static skm_status await_step(owner *self, skm_error *error) {
    struct timespec deadline = skm_deadline_in(HEARTBEAT_MS);
    pthread_mutex_lock(&self->group.lock);
    while (self->step != NULL && skm_thread_group_wait(&self->group, &deadline)) {
    }
    self->poll.busy = self->step != NULL;
    pthread_mutex_unlock(&self->group.lock);
    if (self->poll.busy || self->reduction.abandoned) {
        return SKM_OK;
    }
    if (self->step_failure.status != SKM_OK) {
        *error = self->step_failure;
        return error->status;
    }
    self->poll.merged = self->reduction.merged;
    self->poll.finished = self->reduction.output != NULL;
    self->poll.output_bytes = self->poll.finished ? skm_blob_size(self->reduction.output) : 0;
    return SKM_OK;
}

static skm_status start_listening(owner *self, const Skm__OwnerOrders *orders, skm_error *error) {
    const char *listen = self->options->listen;
    skm_server_options listening = {.endpoint = listen,
                                    .key_text = strncmp(listen, "ipc:", 4) != 0 ? orders->key : NULL};
    SKM_TRY(skm_scratch_new(orders->scratch_memory, self->options->tmp_dir, &self->scratch, error));
    SKM_TRY(skm_owner_store_new(self->scratch, &self->store, error));
    SKM_TRY(skm_server_new(&listening, &self->server, error));
    skm_server_add(self->server, skm_owner_store_service(self->store, skm_server_io(self->server)));
    SKM_TRY(skm_server_start(self->server, error));
    self->poll.endpoint = (char *)skm_server_endpoint(self->server);
    return SKM_OK;
}

static void drop_partition(owner *self) {
    skm_reduction_release(&self->reduction);
    self->step_failure = (skm_error){0};
    self->poll.epoch = self->poll.merged = self->poll.output_bytes = 0;
    self->poll.finished = self->poll.delivered = false;
}

static skm_status write_output(const skm_blob *output, skm_writer to, skm_error *error) {
    uint8_t bytes[COPY_BYTES];
    for (uint64_t at = 0, size = skm_blob_size(output); at < size; at += sizeof bytes) {
        SKM_TRY(skm_blob_read(output, at, bytes, skm_min(size - at, sizeof bytes), error));
        SKM_TRY(skm_write(to, bytes, skm_min(size - at, sizeof bytes), error));
    }
    return SKM_OK;
}

static skm_status deliver(owner *self, skm_error *error) {
    skm_job_upload upload = {.link = self->link,
                             .worker = self->poll.worker,
                             .target = self->poll.run_id,
                             .epoch = self->poll.epoch};
    skm_status status = write_output(self->reduction.output, skm_job_upload_writer(&upload), error);
    status = skm_job_upload_end(&upload, status, error);
    self->poll.delivered = status == SKM_OK;
    return status == SKM_ERROR_CANCELLED ? SKM_OK : status;
}

static skm_status follow_orders(owner *self, const Skm__OwnerOrders *orders, const Skm__Round *round,
                                skm_error *error) {
    if (self->server == NULL) {
        return start_listening(self, orders, error);
    }
    skm_owner_store_advance(self->store, orders->epoch, orders->side_epoch);
    SKM_TRY(skm_owner_store_check(self->store, error));
    uint64_t epoch = orders->partitions != 0 ? orders->epoch : 0;
    if (self->poll.busy) {
        self->reduction.abandoned = self->reduction.abandoned || epoch != self->poll.epoch;
        return SKM_OK;
    }
    if (epoch != self->poll.epoch) {
        drop_partition(self);
        self->poll.epoch = epoch;
        SKM_TRY(epoch != 0 ? skm_reduction_begin(&self->reduction, orders, round, self->scratch, error)
                           : SKM_OK);
    }
    if (self->poll.finished) {
        return orders->deliver && !self->poll.delivered ? deliver(self, error) : SKM_OK;
    }
    return epoch != 0 && (orders->n_accepted != 0 || orders->finish) ? start_step(self, orders, error)
                                                                     : SKM_OK;
}

/* After a failure it lets go of its partition, once the coordinator has heard of that. */
static void take_reply(owner *self, const Skm__JobReply *reply) {
    skm_error *failure = &self->failure;
    skm_error cause = {0};
    if (failure->status == SKM_OK) {
        failure->status = follow_orders(self, reply->owner_orders, reply->owner_round, failure);
    } else if (self->poll.busy) {
        self->reduction.abandoned = true;
    } else {
        drop_partition(self);
    }
    if (await_step(self, &cause) != SKM_OK && failure->status == SKM_OK) {
        *failure = cause;
        self->poll.job_is_to_blame =
            cause.status == SKM_ERROR_LIMIT && skm_error_blame(&cause) == SKM_BLAME_JOB;
    }
}

static skm_status serve(owner *self, skm_error *error) {
    for (;;) {
        const Skm__JobReply *reply = NULL;
        self->poll.failure_status = self->failure.status;
        self->poll.failure = self->failure.message;
        SKM_TRY(
            skm_job_call(self->link, SKM_JOB_REQUEST(OWNER_POLL, owner_poll, &self->poll), &reply, error));
        if (reply->owner_orders == NULL) {
            return SKM_OK;
        }
        take_reply(self, reply);
    }
}

skm_status skm_owner_run(const skm_owner_options *options, skm_error *error) {
    owner self = {.options = options, .poll = SKM__OWNER_POLL__INIT};
    self.poll.worker = options->worker;
    self.poll.run_id = options->run_id;
    SKM_TRY(skm_link_open(&options->link, &self.link, error));
    if (!skm_thread_group_start(&self.group, 1, run_step, &self)) {
        skm_error_set(&self.failure, SKM_ERROR_LIMIT, "cannot start a thread");
    }
    skm_status status = serve(&self, error);
    self.reduction.abandoned = true;
    skm_thread_group_end(&self.group);
    skm_server_destroy(&self.server);
    skm_reduction_release(&self.reduction);
    skm_owner_store_destroy(&self.store);
    skm_scratch_destroy(&self.scratch);
    skm_link_close(&self.link);
    return status;
}
