/* All keys of a job must come from one set of Unicode tables. A worker checks its own against the job's. One
 * of an earlier release does not, so it reads only when no other can, and then alone. With --node-local no
 * other host can stand in, so there it takes part and the user is warned. */
#include "coordinator/jobs/unicode_pin.h"
#include "coordinator/jobs/fitness.h"
#include "coordinator/jobs/kinds/kind.h"
#include "proto/job/unicode_tables.h"

static bool is_pinned(const skm_jobs *jobs, const skm_job *job) {
    return !jobs->options.own_workers && skm_job_uses_unicode(job->spec);
}

static bool picks_readers(const skm_jobs *jobs, const skm_job *job) {
    return job->spec->n_hosts == 0 && is_pinned(jobs, job);
}

bool skm_unicode_admits(const skm_jobs *jobs, const skm_job *job, const skm_job_worker *worker) {
    if (!picks_readers(jobs, job)) {
        return true;
    }
    return job->sole_reader != 0 ? worker->poll->worker == job->sole_reader : worker->poll->checks_unicode;
}

void skm_unicode_compare(skm_jobs *jobs, skm_job *job, skm_job_worker *worker) {
    uint64_t digest = worker->poll->unicode_digest;
    if (job->unicode_digest == 0) {
        job->unicode_digest = digest;
    } else if (digest != 0 && digest != job->unicode_digest) {
        skm_fitness_leave_out(
            jobs, job, worker,
            &(skm_error){
                SKM_ERROR_MISMATCH,
                "its Unicode tables differ from those of the job's first worker, so it would make other keys"});
    }
}

/* 0 for the workers that check their tables. */
static uint64_t choose_sole_reader(const skm_jobs *jobs, const skm_job *job) {
    const skm_job_worker *largest = skm_jobs_find_worker(jobs, job->sole_reader);
    if (largest != NULL && skm_worker_is_available(largest)) {
        return job->sole_reader;
    }
    largest = NULL;
    for (size_t i = 0; i < jobs->workers.count; i++) {
        const skm_job_worker *worker = jobs->workers.items[i];
        if (skm_worker_is_available(worker) && worker->poll->checks_unicode) {
            return 0;
        }
        if (skm_worker_is_available(worker) &&
            (largest == NULL || worker->poll->threads > largest->poll->threads)) {
            largest = worker;
        }
    }
    return largest != NULL ? largest->poll->worker : job->sole_reader;
}

bool skm_unicode_pick_readers(const skm_jobs *jobs, skm_job *job) {
    uint64_t before = job->sole_reader;
    job->sole_reader = picks_readers(jobs, job) ? choose_sole_reader(jobs, job) : 0;
    return job->sole_reader != before;
}

#define UNCHECKED "is of a release that does not check its Unicode tables"

static void explain_worker(const skm_jobs *jobs, skm_job *job, const skm_job_worker *worker, size_t readers) {
    const char *name = worker->poll->name;
    const skm_job_worker *sole = skm_jobs_find_worker(jobs, job->sole_reader);
    bool kept_out = skm_worker_is_available(worker) && !skm_unicode_admits(jobs, job, worker);
    bool may_mix = job->kind->result_names_unicode_tables || (job->spec->n_hosts != 0 && readers > 1);
    if (kept_out && sole != NULL) {
        skm_job_notice(job, "left out worker %s: worker %s read alone, since it " UNCHECKED, name,
                       sole->poll->name);
    } else if (kept_out) {
        skm_job_notice(job, "left out worker %s: it " UNCHECKED, name);
    } else if (may_mix && worker->fitness.has_read && !worker->poll->checks_unicode) {
        skm_job_notice(job, "worker %s " UNCHECKED ": if they differ, one word may count as two keys", name);
    }
}

void skm_unicode_explain(const skm_jobs *jobs, skm_job *job) {
    if (!is_pinned(jobs, job)) {
        return;
    }
    size_t readers = 0;
    for (size_t i = 0; i < jobs->workers.count; i++) {
        readers += jobs->workers.items[i]->fitness.has_read;
    }
    for (size_t i = 0; i < jobs->workers.count; i++) {
        explain_worker(jobs, job, jobs->workers.items[i], readers);
    }
}
