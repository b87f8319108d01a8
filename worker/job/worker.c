/* The worker's side of the protocol. It never decides anything from a commit's fate: it polls, and when the
 * coordinator names a new assignment it drops whatever it holds and starts afresh. */
#include "worker/job/worker.h"
#include "worker/input/copies/copier.h"

#include <malloc.h>
#include <stdio.h>
#include <unistd.h>

#include "core/text/splitter.h"
#include "proto/job/unicode_tables.h"
#include "proto/message.h"
#include "proto/os/system.h"
#include "worker/job/round_handler.h"

enum { HEARTBEAT_MS = 200 };

typedef struct worker {
    const skm_worker_options *options;
    char name[320];
    skm_channel channel;
    Skm__Poll base_poll; /* who it is, and its totals from earlier rounds */
    uint64_t round_id;
    Skm__Round *round;
    uint64_t unicode_digest;
    skm_round_handler handler;
    skm_lease_pool *pool;
    bool holds_keys;
    uint64_t run_id; /* of the job that the channel's copies and links to owners are for */
} worker;

static Skm__Poll make_poll(worker *self) {
    Skm__Poll poll = self->base_poll;
    poll.round = self->round_id;
    poll.unicode_digest = self->unicode_digest;
    poll.batch = self->channel.assignment;
    if (self->pool != NULL) {
        skm_lease_pool_report(self->pool, &poll);
    }
    return poll;
}

static void end_round(worker *self) {
    Skm__Poll last = make_poll(self);
    self->base_poll.bytes_read = last.bytes_read;
    self->base_poll.keys = last.keys;
    self->base_poll.steps = last.steps;
    skm_lease_pool_destroy(&self->pool);
    if (self->handler.work.context != NULL) {
        self->handler.destroy(self->handler.work.context);
    }
    skm_message_free(self->round);
    self->handler = (skm_round_handler){0};
    self->round = NULL;
    self->round_id = 0;
}

static uint64_t limit_or_none(uint64_t limit) {
    return limit != 0 ? limit : UINT64_MAX;
}

static skm_copy_store *copies_for(worker *self, const skm_round_setup *setup) {
    if (self->channel.copies == NULL && setup->round->read_again) {
        self->channel.copies = skm_copy_store_new(
            &(skm_copy_store_options){.dir = skm_round_tmp_folder(setup).path,
                                      .limit = skm_min(limit_or_none(self->options->copy_limit),
                                                       limit_or_none(setup->round->spec->copy_limit)),
                                      .workers = self->options->neighbours + 1,
                                      .threads = setup->most_threads,
                                      .combines = skm_copies_suit_combining(setup->round->spec->read)});
    }
    return self->channel.copies;
}

/* Takes the owner's share off the round's memory. */
static skm_status prepare_for_owners(worker *self, skm_round_setup *setup, skm_error *error) {
    const Skm__Round *round = setup->round;
    const skm_owner_host *host = &self->options->owner_host;
    self->channel.has_owners = round->owner_memory != 0 && host->most_owners != 0;
    if (self->channel.owners == NULL && (self->channel.has_owners || round->side_input_at_owners)) {
        self->channel.owners = skm_owner_links_new(self->channel.link, &self->options->link);
        SKM_TRY(self->channel.owners != NULL ? SKM_OK : skm_fail_memory(error));
    }
    self->base_poll.hosts_owner =
        self->channel.has_owners && skm_ingest_round_fits_owner(setup) &&
        host->start(host->context, self->channel.worker, self->run_id, skm_round_tmp_folder(setup).path);
    setup->memory -= self->base_poll.hosts_owner ? round->owner_memory : 0;
    return SKM_OK;
}

static void end_job(worker *self) {
    end_round(self);
    skm_copy_store_destroy(&self->channel.copies);
    skm_owner_links_destroy(&self->channel.owners);
    skm_staging_release(&self->channel.staging);
}

static skm_status begin_round(worker *self, const Skm__Round *round, skm_error *error) {
    if (round == NULL || round->spec == NULL || round->spec->read == NULL ||
        round->spec->read->max_key > SKM_MAX_KEY_LIMIT) {
        return skm_fail(error, SKM_ERROR_DATA, "the coordinator described its job wrongly");
    }
    SKM_TRY(skm_message_copy(round, &self->round, error));
    const Skm__JobSpec *spec = round->spec;
    /* A client that starts workers on its own machine gives no digest, which saves both the time. */
    bool compared = spec->unicode_digest != 0 || self->options->root != NULL;
    self->unicode_digest = compared ? skm_job_unicode_digest(spec) : 0;
    SKM_TRY(skm_job_check_unicode(spec, self->unicode_digest, error));
    skm_round_setup setup = {
        .round = self->round,
        .channel = &self->channel,
        .root = self->options->root,
        .tmp_dir = self->options->tmp_dir,
        .memory = skm_min(self->base_poll.memory, spec->memory),
        .decoder_allowance = spec->memory_chosen && self->options->memory == 0 ? self->base_poll.memory : 0,
        .most_threads = skm_min(self->base_poll.threads, spec->threads ? spec->threads : UINT32_MAX),
        .threads_fixed = self->options->threads != 0};
    SKM_TRY(prepare_for_owners(self, &setup, error));
    setup.copies = copies_for(self, &setup);
    SKM_TRY((round->task == SKM__TASK__TASK_LIST ? skm_listing_round
                                                 : skm_ingest_round)(&setup, &self->handler, error));
    return skm_lease_pool_new(self->handler.threads, self->handler.work, &self->pool, error);
}

static skm_status begin_assignment(worker *self, const Skm__Orders *orders, skm_error *error) {
    if (orders->round != self->round_id) {
        end_round(self);
    } else if (self->pool != NULL && self->holds_keys) {
        skm_lease_pool_cancel(self->pool);
        self->handler.clear(self->handler.work.context);
    }
    self->holds_keys = false;
    self->channel.assignment = orders->batch;
    self->channel.parts = 0;
    self->channel.uploaded_bytes = 0;
    skm_staging_release(&self->channel.staging);
    if (orders->round == self->round_id) {
        return SKM_OK;
    }
    skm_status status = begin_round(self, orders->new_round, error);
    if (status != SKM_OK) {
        end_round(self);
        return status;
    }
    self->round_id = orders->round;
    return SKM_OK;
}

static skm_status commit_if_finished(worker *self, skm_error *error) {
    Skm__Commit commit = SKM__COMMIT__INIT;
    if (!skm_lease_pool_finished(self->pool, &commit)) {
        return SKM_OK;
    }
    SKM_TRY(self->handler.ship(self->handler.work.context, &commit, error));
    commit.copied_bytes = skm_copy_store_bytes(self->channel.copies);
    commit.worker = self->channel.worker;
    commit.batch = self->channel.assignment;
    commit.uploaded_bytes = self->channel.uploaded_bytes;
    commit.epoch = self->channel.staging.epoch;
    commit.n_staged_bytes = self->channel.staging.bytes.count;
    commit.staged_bytes = self->channel.staging.bytes.items;
    return skm_channel_call(&self->channel, SKM_JOB_REQUEST(COMMIT, commit, &commit), NULL, error);
}

/* On failure, *lease says which lease was being read, if any. */
static skm_status follow_orders(worker *self, const Skm__Orders *orders, uint32_t *lease, skm_error *error) {
    if ((self->channel.copies != NULL || self->channel.owners != NULL) && orders->run_id != self->run_id) {
        end_job(self);
    }
    self->run_id = orders->run_id;
    skm_copy_store_give_way(self->channel.copies);
    if (orders->batch != self->channel.assignment || orders->round != self->round_id) {
        return begin_assignment(self, orders, error);
    }
    if (self->pool == NULL) {
        return SKM_OK;
    }
    self->holds_keys |= orders->n_leases != 0;
    SKM_TRY(skm_lease_pool_assign(self->pool, orders->leases, orders->n_leases, error));
    skm_lease_pool_wait(self->pool, orders->closed, HEARTBEAT_MS);
    Skm__Fail fail = SKM__FAIL__INIT;
    if (skm_lease_pool_failed(self->pool, &fail)) {
        *lease = fail.lease;
        skm_error_set(error, (skm_status)fail.status, "%s", fail.message);
        skm_error_set_blame(error, (skm_blame)fail.blame);
        return (skm_status)fail.status;
    }
    self->channel.whole = orders->whole;
    return orders->closed ? commit_if_finished(self, error) : SKM_OK;
}

/* The coordinator ignores the failure of an assignment that it has already taken away. */
static skm_status report_failure(worker *self, uint32_t lease, skm_error *cause, skm_error *error) {
    if (cause->status == SKM_ERROR_UNREACHABLE) {
        return skm_fail(error, SKM_ERROR_UNREACHABLE, "%s", cause->message);
    }
    if (cause->status != SKM_ERROR_CANCELLED) {
        skm_notice(self->options->notices, "%s", cause->message);
    }
    Skm__Fail fail = SKM__FAIL__INIT;
    fail.worker = self->channel.worker;
    fail.batch = self->channel.assignment;
    fail.status = cause->status;
    fail.message = cause->message;
    skm_error_set_default_blame(cause, false);
    fail.blame = skm_error_blame(cause);
    /* A coordinator of the first release goes by this, so it never skips a file for the worker's fault. */
    fail.lease = fail.blame == SKM_BLAME_INPUT ? lease : 0;
    fail.while_reading = lease != 0;
    return skm_channel_call(&self->channel, SKM_JOB_REQUEST(FAIL, fail, &fail), NULL, error);
}

static skm_status serve(worker *self, skm_error *error) {
    const skm_link_options *link = &self->options->link;
    for (bool first = true;; first = false) {
        /* The link asks only while a reply is late, and none is to a busy worker. */
        if (link->cancelled != NULL && link->cancelled(link->context)) {
            return skm_fail(error, SKM_ERROR_CANCELLED, "interrupted");
        }
        Skm__Poll poll = make_poll(self);
        Skm__JobReply *reply = NULL;
        SKM_TRY(skm_channel_call(&self->channel, SKM_JOB_REQUEST(POLL, poll, &poll), &reply, error));
        if (first) {
            skm_link_set_timeout(self->channel.link, self->options->give_up_ms);
        }
        skm_error cause = {0};
        uint32_t lease = 0;
        cause.status = reply->orders != NULL ? follow_orders(self, reply->orders, &lease, &cause) : SKM_OK;
        skm_message_free(reply);
        if (cause.status != SKM_OK) {
            SKM_TRY(report_failure(self, lease, &cause, error));
        }
    }
}

skm_status skm_worker_run(const skm_worker_options *options, skm_error *error) {
    worker self = {.options = options,
                   .channel = {.worker = options->id != 0 ? options->id : skm_fresh_id()},
                   .base_poll = SKM__POLL__INIT};
    uint64_t host_workers = (uint64_t)options->neighbours + 1;
    self.base_poll.worker = self.channel.worker;
    self.base_poll.checks_unicode = true;
    self.base_poll.takes_slices = true;
    self.base_poll.most_owners = options->owner_host.most_owners;
    self.base_poll.host = (char *)(options->host != NULL ? options->host : skm_host_name());
    snprintf(self.name, sizeof self.name, "%s:%ld", self.base_poll.host, (long)getpid());
    self.base_poll.name = options->name != NULL ? (char *)options->name : self.name;
    self.base_poll.threads =
        options->threads != 0 ? options->threads : skm_max(skm_usable_cores() / host_workers, 1);
    self.base_poll.memory = skm_memory_within_reach(
        options->memory != 0 ? options->memory : skm_usable_memory() / 8 * 7 / host_workers);

    skm_share_one_heap();
#ifdef M_MMAP_THRESHOLD
    /* A fixed threshold, so that a decoder's window leaves resident memory when it is freed. */
    mallopt(M_MMAP_THRESHOLD, 4 * SKM_CHUNK_BYTES);
#endif
    SKM_TRY(skm_link_open(&options->link, &self.channel.link, error));
    pthread_mutex_init(&self.channel.lock, NULL);
    skm_status status = serve(&self, error);
    end_job(&self);
    pthread_mutex_destroy(&self.channel.lock);
    skm_link_close(&self.channel.link);
    return status;
}
