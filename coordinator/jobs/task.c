#include "coordinator/jobs/task.h"

#include "coordinator/jobs/checkpoint/resume.h"

void skm_job_drop_reducer(skm_job *job) {
    if (job->reducer_state != NULL) {
        job->reducer->destroy(job->reducer_state);
        job->reducer_state = NULL;
    }
}

static skm_status work_on_plan(skm_job_task *work, skm_error *error) {
    skm_job *job = work->job;
    for (size_t i = 0; i < work->parts.blobs.count; i++) {
        SKM_TRY(skm_plan_add(&job->draft_plan, work->host, work->parts.blobs.items[i],
                             work->jobs->options.memory, error));
    }
    if (work->by_first_release) {
        SKM_TRY(skm_plan_refuse_warc_as_text(&job->draft_plan, work->host, job->spec, error));
    }
    if (work->finishes && job->spec->n_hosts != 0) {
        SKM_TRY(skm_plan_check_unshared(&job->draft_plan, job->spec->hosts, error));
    }
    return work->finishes ? skm_checkpoint_load(work->jobs, job, error) : SKM_OK;
}

static skm_status run_reducer(skm_job_task *work, skm_error *error) {
    skm_job *job = work->job;
    if (work->keeps.moment != SKM_KEEP_NOTHING) {
        return skm_checkpoint_complete(job, &work->keeps, &work->setup, error);
    }
    if (work->part_is_output) {
        skm_job_drop_reducer(job);
        if (work->parts.blobs.count == 0) {
            return skm_blob_new(work->jobs->scratch, &work->output, error);
        }
        work->output = work->parts.blobs.items[--work->parts.blobs.count];
        return SKM_OK;
    }
    if (work->opens != NULL) {
        skm_job_drop_reducer(job);
        job->reducer = work->opens;
        SKM_TRY(job->reducer->open(&work->setup, &job->reducer_state, error));
    }
    if (work->adds_saved != NULL) {
        SKM_TRY(work->adds_saved->add_saved(job->reducer_state, work->parts.blobs.items,
                                            (uint32_t)work->parts.blobs.count, work->longest_key, error));
        skm_parts_release(&work->parts);
    }
    for (size_t i = 0; work->joins == NULL && i < work->parts.blobs.count; i++) {
        SKM_TRY(job->reducer->add(job->reducer_state, &work->parts.blobs.items[i], work->longest_key, error));
    }
    if (work->finishes) {
        SKM_TRY(skm_blob_new(work->jobs->scratch, &work->output, error));
        skm_writer to = skm_blob_writer(work->output);
        SKM_TRY(work->joins != NULL
                    ? work->joins->join(job->reducer_state, work->parts.blobs.items,
                                        (uint32_t)work->parts.blobs.count, work->longest_key, to, error)
                    : job->reducer->finish(job->reducer_state, to, error));
        skm_job_drop_reducer(job);
    }
    return SKM_OK;
}

void skm_job_task_run(skm_task *task) {
    skm_job_task *work = (skm_job_task *)task;
    if (!work->job->abandoned) {
        work->failure.status = (work->lists ? work_on_plan : run_reducer)(work, &work->failure);
    }
    if (work->failure.status != SKM_OK) {
        work->job->abandoned = true;
    }
    skm_parts_release(&work->parts);
}
