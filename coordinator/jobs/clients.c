#include <stdlib.h>

#include "coordinator/jobs/checkpoint/keep.h"
#include "coordinator/jobs/checkpoint/resume.h"
#include "coordinator/jobs/clients.h"
#include "coordinator/jobs/job.h"
#include "coordinator/jobs/kinds/table.h"
#include "coordinator/jobs/transfers.h"
#include "core/base/units.h"
#include "core/text/splitter.h"
#include "proto/job/exchange.h"
#include "proto/message.h"

enum {
    UNFINISHED_MAX = 256,
    UNCLAIMED_RESULTS_MAX = 256,
    JOBS_MAX = 4096,
    HOSTS_MAX = 65536,
    WATCH_MS = 80,
    KEEP_RESULT_MS = 10 * 60 * 1000, /* its client may only be suspended */
    KEEP_BEGUN_RESULT_MS = 24 * 60 * 60 * 1000
};

static size_t index_of(const skm_jobs *jobs, uint64_t id) {
    size_t index = 0;
    while (index < jobs->jobs.count && jobs->jobs.items[index]->id != id) {
        index++;
    }
    return index;
}

static skm_status find_job(skm_jobs *jobs, uint64_t id, skm_job **out, skm_error *error) {
    size_t index = index_of(jobs, id);
    if (index == jobs->jobs.count) {
        return skm_fail(error, SKM_ERROR_NOT_FOUND,
                        "the coordinator no longer has this job: it was restarted, or this client was silent "
                        "for too long");
    }
    *out = jobs->jobs.items[index];
    (*out)->watched_ms = jobs->now_ms;
    return SKM_OK;
}

static void remove_job(skm_jobs *jobs, size_t index) {
    skm_job *job = jobs->jobs.items[index];
    if (jobs->removing != NULL) {
        jobs->removing(jobs->observer, job);
    }
    for (jobs->jobs.count--; index < jobs->jobs.count; index++) {
        jobs->jobs.items[index] = jobs->jobs.items[index + 1];
    }
    skm_job_release(jobs, job);
}

static size_t count_unfinished(const skm_jobs *jobs) {
    size_t count = 0;
    for (size_t i = 0; i < jobs->jobs.count; i++) {
        count += jobs->jobs.items[i]->stage < SKM_JOB_DONE;
    }
    return count;
}

static skm_status check_room(const skm_jobs *jobs, skm_error *error) {
    if (count_unfinished(jobs) >= UNFINISHED_MAX || jobs->jobs.count >= JOBS_MAX) {
        return skm_fail(error, SKM_ERROR_LIMIT, "the coordinator already has %d jobs",
                        jobs->jobs.count >= JOBS_MAX ? JOBS_MAX : UNFINISHED_MAX);
    }
    return SKM_OK;
}

static skm_status check_submission(const skm_jobs *jobs, const Skm__Submit *submit, const skm_job_kind **kind,
                                   skm_error *error) {
    const Skm__JobSpec *spec = submit->spec;
    if (spec == NULL || spec->read == NULL || spec->read->max_key > SKM_MAX_KEY_LIMIT ||
        spec->n_hosts > HOSTS_MAX || (spec->n_hosts != 0 && submit->listing_bytes != 0)) {
        return skm_fail_malformed_job(error);
    }
    SKM_TRY(skm_job_kind_of(spec, kind, error));
    SKM_TRY((*kind)->check(spec, error));
    if (submit->listing_bytes > jobs->options.memory) {
        return skm_fail(error, SKM_ERROR_LIMIT,
                        "the list of files (%s) does not fit the coordinator's --memory",
                        skm_size_text(submit->listing_bytes).text);
    }
    return SKM_OK;
}

static bool uploads_are_stored(const skm_jobs *jobs, const skm_job *job) {
    return skm_parts_are_stored(jobs, &job->listing) && skm_parts_are_stored(jobs, &job->side_input) &&
           skm_parts_are_stored(jobs, &job->checkpoint.uploads);
}

static void queue_if_uploaded(skm_jobs *jobs, skm_job *job) {
    if (job->stage == SKM_JOB_UPLOADING && job->listing.bytes >= job->listing_bytes &&
        job->side_input.bytes >= job->side_input_bytes &&
        job->checkpoint.uploads.bytes >= job->checkpoint.upload_bytes && uploads_are_stored(jobs, job)) {
        job->stage = job->spec->detach != NULL ? SKM_JOB_SAVING : SKM_JOB_QUEUED;
        jobs->news = true;
    }
}

static skm_status add_job(skm_jobs *jobs, const Skm__Submit *submit, skm_error *error) {
    const skm_job_kind *kind = NULL;
    SKM_TRY(check_submission(jobs, submit, &kind, error));
    SKM_TRY(skm_array_reserve(&jobs->jobs, 1, error));
    Skm__JobSpec *spec = NULL;
    SKM_TRY(skm_message_copy(submit->spec, &spec, error));
    skm_job *job = malloc(sizeof *job);
    if (job == NULL) {
        skm_message_free(spec);
        return skm_fail_memory(error);
    }
    *job = (skm_job){.id = submit->job,
                     .serial = ++jobs->jobs_submitted,
                     .spec = spec,
                     .kind = kind,
                     .submitted_ms = jobs->now_ms,
                     .watched_ms = jobs->now_ms,
                     .keeps_watching = submit->keeps_watching,
                     .listing_bytes = submit->listing_bytes,
                     .side_input_bytes = kind->side_input_bytes != NULL ? kind->side_input_bytes(spec) : 0,
                     .round = SKM__ROUND__INIT};
    skm_status status = skm_checkpoint_accept(&job->checkpoint, submit->checkpointing, error);
    if (status != SKM_OK) {
        skm_job_release(jobs, job);
        return status;
    }
    jobs->jobs.items[jobs->jobs.count++] = job;
    queue_if_uploaded(jobs, job);
    return SKM_OK;
}

typedef struct upload_place {
    skm_parts *parts;
    uint32_t first_part;
    uint64_t announced;
    const char *name;
} upload_place;

static upload_place place_of(skm_job *job, uint32_t part) {
    if (part >= SKM_FIRST_PIECE_PART && job->checkpoint.upload_bytes != 0) {
        uint64_t announced = skm_checkpoint_upload_size(&job->checkpoint, part - SKM_FIRST_PIECE_PART);
        return (upload_place){&job->checkpoint.uploads, SKM_FIRST_PIECE_PART, announced, "checkpoint"};
    }
    if (part == 1 && job->side_input_bytes != 0) {
        return (upload_place){&job->side_input, 1, job->side_input_bytes, "list of phrases"};
    }
    return (upload_place){&job->listing, 0, part == 0 ? job->listing_bytes : 0, "list of files"};
}

static skm_status receive_upload(skm_jobs *jobs, const skm_caller *caller, const Skm__Upload *upload,
                                 skm_bytes chunk, skm_error *error) {
    skm_job *job = NULL;
    SKM_TRY(find_job(jobs, upload->target, &job, error));
    upload_place place = place_of(job, upload->part);
    if ((upload->part != 0 && place.announced == 0) ||
        skm_add_saturating(upload->offset, chunk.size) > place.announced) {
        return skm_fail(error, SKM_ERROR_DATA, "the %s is longer than announced", place.name);
    }
    if (job->stage != SKM_JOB_UPLOADING) {
        skm_jobs_reply(jobs, caller, NULL, (skm_bytes){0});
        return SKM_OK;
    }
    Skm__Upload renumbered = *upload;
    renumbered.part -= place.first_part;
    skm_status status = skm_parts_receive(jobs, job, place.parts, caller, &renumbered, chunk, error);
    if (status != SKM_OK) {
        skm_job_fail(jobs, job, error);
    }
    return status;
}

static skm_blob *blob_to_fetch(const skm_job *job, const Skm__Fetch *fetch) {
    if (fetch->piece != 0) {
        return skm_snapshot_find_hash(&job->checkpoint.offered, fetch->piece);
    }
    return job->stage == SKM_JOB_DONE ? job->output : NULL;
}

static void answer_watch(skm_jobs *jobs, skm_job *job, uint32_t jobs_ahead) {
    job->watch.waiting = false;
    if (job->stage == SKM_JOB_FAILED) {
        skm_service_refuse(jobs->io, &job->watch.caller, &job->failure);
        return;
    }
    Skm__Skipped records = SKM__SKIPPED__INIT;
    records.count = job->skipped_records.count;
    records.first = job->skipped_records.first.message;
    skm_remarks_message remarks;
    if (job->stage == SKM_JOB_DONE) {
        skm_remarks_encode(&job->remarks, &remarks, &records);
    }
    Skm__JobState state = SKM__JOB_STATE__INIT;
    state.stage = (char *)skm_job_stage_name(job);
    state.done = job->stage == SKM_JOB_DONE && skm_checkpoint_is_kept(job);
    skm_snapshot_message snapshot;
    state.snapshot = skm_snapshot_encode(&job->checkpoint.offered, &snapshot);
    state.jobs_ahead = job->stage == SKM_JOB_QUEUED ? jobs_ahead : 0;
    state.workers = skm_jobs_live_workers(jobs);
    state.done_bytes = skm_job_done_bytes(jobs, job);
    state.total_bytes = job->bytes;
    state.files = job->files;
    state.keys = job->keys;
    state.copied_bytes = job->copied_bytes;
    state.result_bytes = state.done ? skm_blob_size(job->output) : 0;
    state.skipped_records = &records;
    state.skipped_files = job->skipped_files;
    state.n_skip_causes = state.done ? job->skip_causes.count : 0;
    state.skip_causes = job->skip_causes.items;
    state.n_notices = state.done ? job->notices.count : 0;
    state.notices = job->notices.items;
    state.n_announcements = job->announcement_count;
    state.announcements = job->announcements;
    state.more_notices = job->more_notices;
    Skm__PassedOver passed_over = SKM__PASSED_OVER__INIT;
    passed_over.files = job->passed_over_files;
    passed_over.bytes = job->passed_over_bytes;
    state.passed_over = &passed_over;
    Skm__JobReply reply = SKM__JOB_REPLY__INIT;
    reply.state = &state;
    skm_jobs_reply(jobs, &job->watch.caller, &reply, (skm_bytes){0});
}

/* When the job is given up unless its client speaks. One that has no heartbeat is silent for as long as the
 * reader of its output is. */
static uint64_t expiry_ms(const skm_jobs *jobs, const skm_job *job) {
    if (job->stage != SKM_JOB_DONE) {
        return job->watched_ms + jobs->options.silent_ms;
    }
    return job->watched_ms +
           (job->fetch_began && !job->keeps_watching ? KEEP_BEGUN_RESULT_MS : KEEP_RESULT_MS);
}

/* Of the results whose clients are silent, those that would expire first make room. */
static void limit_unclaimed_results(skm_jobs *jobs) {
    for (;;) {
        size_t count = 0;
        size_t first = 0;
        for (size_t i = 0; i < jobs->jobs.count; i++) {
            const skm_job *job = jobs->jobs.items[i];
            if (job->stage == SKM_JOB_DONE && jobs->now_ms - job->watched_ms > jobs->options.silent_ms &&
                (count++ == 0 || expiry_ms(jobs, job) < expiry_ms(jobs, jobs->jobs.items[first]))) {
                first = i;
            }
        }
        if (count <= UNCLAIMED_RESULTS_MAX) {
            return;
        }
        remove_job(jobs, first);
    }
}

static bool has_news(const skm_job *job) {
    return job->stage == SKM_JOB_FAILED || job->checkpoint.offered.pieces.count != 0 ||
           (job->stage == SKM_JOB_DONE && skm_checkpoint_is_kept(job));
}

void skm_clients_settle(skm_jobs *jobs) {
    limit_unclaimed_results(jobs);
    uint32_t ahead = 0;
    for (size_t i = 0; i < jobs->jobs.count;) {
        skm_job *job = jobs->jobs.items[i];
        if (!uploads_are_stored(jobs, job) || job->stage == SKM_JOB_SAVING || job->detached) {
            job->watched_ms = jobs->now_ms; /* its client waits for this machine's disk, or is not needed */
        }
        if (!jobs->options.own_client && jobs->now_ms > expiry_ms(jobs, job)) {
            remove_job(jobs, i);
            continue;
        }
        queue_if_uploaded(jobs, job);
        if (job->watch.waiting && (has_news(job) || jobs->now_ms >= job->watch.until_ms)) {
            answer_watch(jobs, job, ahead);
        }
        ahead += job->stage < SKM_JOB_DONE;
        i++;
    }
}

skm_status skm_client_request(skm_jobs *jobs, const skm_caller *caller, const Skm__JobRequest *request,
                              skm_bytes payload, skm_error *error) {
    skm_job *job = NULL;
    Skm__JobReply reply = SKM__JOB_REPLY__INIT;
    switch (request->body_case) {
    case SKM__JOB_REQUEST__BODY_SUBMIT:
        if (index_of(jobs, request->submit->job) == jobs->jobs.count) {
            SKM_TRY(check_room(jobs, error));
            SKM_TRY(add_job(jobs, request->submit, error));
        }
        reply.checkpoints = request->submit->checkpointing != NULL;
        break;
    case SKM__JOB_REQUEST__BODY_UPLOAD:
        return receive_upload(jobs, caller, request->upload, payload, error);
    case SKM__JOB_REQUEST__BODY_WATCH:
        SKM_TRY(find_job(jobs, request->watch->job, &job, error));
        /* A late copy of an older request must not push the newer one out. */
        if (job->watch.waiting) {
            answer_watch(jobs, job, 0);
        }
        queue_if_uploaded(jobs, job);
        job->watch = (skm_held){true, *caller, jobs->now_ms + WATCH_MS};
        skm_checkpoint_acknowledge(job, request->watch->kept_snapshot);
        jobs->news |= has_news(job);
        return SKM_OK;
    case SKM__JOB_REQUEST__BODY_FETCH:
        SKM_TRY(find_job(jobs, request->fetch->target, &job, error));
        job->fetch_began |= request->fetch->piece == 0;
        return skm_jobs_send_blob(jobs, job, blob_to_fetch(job, request->fetch), caller,
                                  request->fetch->offset, error);
    default:
        job = skm_clients_find(jobs, request->release->job);
        if (job != NULL && !job->detached) {
            skm_clients_remove(jobs, job);
        }
    }
    skm_jobs_reply(jobs, caller, &reply, (skm_bytes){0});
    return SKM_OK;
}

skm_job *skm_clients_find(const skm_jobs *jobs, uint64_t id) {
    size_t index = index_of(jobs, id);
    return index < jobs->jobs.count ? jobs->jobs.items[index] : NULL;
}

skm_status skm_clients_add(skm_jobs *jobs, const Skm__Submit *submit, skm_job **out, skm_error *error) {
    SKM_TRY(add_job(jobs, submit, error));
    *out = jobs->jobs.items[jobs->jobs.count - 1];
    return SKM_OK;
}

void skm_clients_remove(skm_jobs *jobs, skm_job *job) {
    remove_job(jobs, index_of(jobs, job->id));
}

skm_blob *skm_clients_take_result(skm_jobs *jobs, uint64_t job) {
    size_t index = index_of(jobs, job);
    if (index == jobs->jobs.count || jobs->jobs.items[index]->stage != SKM_JOB_DONE) {
        return NULL;
    }
    skm_blob *result = jobs->jobs.items[index]->output;
    jobs->jobs.items[index]->output = NULL;
    remove_job(jobs, index);
    return result;
}
