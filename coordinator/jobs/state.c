#include "coordinator/jobs/state.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "core/base/random.h"

enum { NOTICES_MAX = 500, HOLD_MS = 500 };

uint64_t skm_jobs_draw_id(skm_jobs *jobs) {
    return skm_random_next(&jobs->random) | 1;
}

void skm_jobs_reply(skm_jobs *jobs, const skm_caller *caller, Skm__JobReply *reply, skm_bytes payload) {
    Skm__JobReply empty = SKM__JOB_REPLY__INIT;
    Skm__Reply envelope = SKM__REPLY__INIT;
    envelope.body_case = SKM__REPLY__BODY_JOB;
    envelope.job = reply != NULL ? reply : &empty;
    jobs->io.reply(jobs->io.context, caller, &envelope, payload);
}

size_t skm_jobs_worker_index(const skm_jobs *jobs, uint64_t id) {
    size_t low = 0;
    for (size_t high = jobs->workers.count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (jobs->workers.items[middle]->poll->worker < id) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

skm_job_worker *skm_jobs_find_worker(const skm_jobs *jobs, uint64_t id) {
    size_t place = skm_jobs_worker_index(jobs, id);
    bool found = place < jobs->workers.count && jobs->workers.items[place]->poll->worker == id;
    return found ? jobs->workers.items[place] : NULL;
}

uint32_t skm_jobs_live_workers(const skm_jobs *jobs) {
    uint32_t count = 0;
    for (size_t i = 0; i < jobs->workers.count; i++) {
        count += !jobs->workers.items[i]->lost;
    }
    return count;
}

uint64_t skm_jobs_live_threads(const skm_jobs *jobs) {
    uint64_t count = 0;
    for (size_t i = 0; i < jobs->workers.count; i++) {
        count += skm_worker_is_available(jobs->workers.items[i]) ? jobs->workers.items[i]->poll->threads : 0;
    }
    return count;
}

uint64_t skm_jobs_hold_until(const skm_jobs *jobs) {
    return jobs->now_ms + skm_min(HOLD_MS, jobs->options.silent_ms / 4);
}

void skm_job_notice(skm_job *job, const char *format, ...) {
    char *line = NULL;
    va_list arguments;
    va_start(arguments, format);
    if (job->notices.count < NOTICES_MAX && skm_array_reserve(&job->notices, 1, NULL) == SKM_OK &&
        vasprintf(&line, format, arguments) >= 0) {
        job->notices.items[job->notices.count++] = line;
    } else {
        job->more_notices++;
    }
    va_end(arguments);
}

void skm_job_announce(skm_job *job, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    if (job->announcement_count < SKM_JOB_ANNOUNCEMENTS_MAX &&
        vasprintf(&job->announcements[job->announcement_count], format, arguments) >= 0) {
        job->announcement_count++;
    }
    va_end(arguments);
}

bool skm_parts_are_stored(const skm_jobs *jobs, const skm_parts *parts) {
    return parts->last_transfer <= jobs->transfers_ended;
}

void skm_parts_release(skm_parts *parts) {
    for (size_t i = 0; i < parts->blobs.count; i++) {
        skm_blob_destroy(&parts->blobs.items[i]);
    }
    free(parts->blobs.items);
    *parts = (skm_parts){0};
}
