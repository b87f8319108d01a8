#include "coordinator/jobs/checkpoint/keep.h"

#include "coordinator/jobs/checkpoint/progress.h"
#include "coordinator/jobs/kinds/kind.h"
#include "coordinator/jobs/owners/pass.h"
#include "proto/message.h"

#define LONGEST_PAUSE_BYTES (4096 * SKM_MIB)

/* At a cut, owners wait for the splits in hand. A large file that cannot be divided would hold up all the
 * workers. */
void skm_checkpoint_plan(skm_job *job) {
    for (size_t i = 0; job->checkpoint.asked != NULL && i < job->schedule.splits.count; i++) {
        if (!job->coordinator_reduces &&
            skm_split_size(&job->schedule.splits.items[i]) > LONGEST_PAUSE_BYTES) {
            job->coordinator_reduces = true;
            skm_job_announce(
                job,
                "a file of over 4 GiB cannot be divided, so with --checkpoint the coordinator adds up all results");
        }
    }
    job->gathers_outputs |= job->checkpoint.asked != NULL;
}

bool skm_checkpoint_cut_is_due(const skm_jobs *jobs, const skm_job *job) {
    const skm_job_checkpoint *checkpoint = &job->checkpoint;
    return job->stage == SKM_JOB_IN_ROUND && skm_checkpoint_wants(job, SKM_KEEP_CUT) &&
           !skm_owners_are_repairing(job) && job->round_kind->reducer->save != NULL &&
           checkpoint->drafts == 0 && job->schedule.open != checkpoint->open_splits &&
           jobs->now_ms - checkpoint->kept_ms >= checkpoint->asked->interval_ms;
}

bool skm_checkpoint_wants(const skm_job *job, skm_keep_moment moment) {
    const skm_job_checkpoint *checkpoint = &job->checkpoint;
    /* Nobody knows the Unicode tables of a sole reader, and bad content has dropped splits that are sound. */
    if (checkpoint->asked == NULL || job->round.task == SKM__TASK__TASK_LIST || job->round_kind == NULL ||
        job->stage == SKM_JOB_FAILED || job->sole_reader != 0 || job->bad_content.status != SKM_OK) {
        return false;
    }
    /* The start of the first round is kept only to void what was kept before. */
    return moment != SKM_KEEP_ROUND_START || job->follows_a_round || checkpoint->holds_work;
}

/* To return to, if an owner is lost. */
static skm_status remember_cut(skm_job *job, const skm_snapshot_draft *draft, skm_error *error) {
    skm_job_checkpoint *checkpoint = &job->checkpoint;
    checkpoint->holds_cut = true;
    skm_message_free(checkpoint->progress);
    checkpoint->progress = NULL;
    skm_bytes packed = {draft->progress.data, draft->progress.size};
    return skm_message_unpack(&skm__progress__descriptor, packed, &checkpoint->progress, error);
}

skm_status skm_checkpoint_draft(skm_job *job, skm_snapshot_draft *draft, skm_error *error) {
    skm_job_checkpoint *checkpoint = &job->checkpoint;
    bool done = draft->moment == SKM_KEEP_RESULT;
    checkpoint->drafts++;
    checkpoint->holds_work = true;
    checkpoint->open_splits = job->schedule.open;
    draft->longest_key = job->longest_key;
    SKM_TRY(skm_snapshot_add(&draft->snapshot, SKM__PIECE_ROLE__PIECE_FILES, checkpoint->files, error));
    for (size_t i = 0; i < job->slices.blobs.count; i++) {
        SKM_TRY(skm_snapshot_add(&draft->snapshot, SKM__PIECE_ROLE__PIECE_SLICE, job->slices.blobs.items[i],
                                 error));
    }
    if (done || (job->round_kind->side_input == SKM_SIDE_INPUT_LAST_OUTPUT && job->round.filter_bytes != 0)) {
        SKM_TRY(skm_snapshot_add(&draft->snapshot, SKM__PIECE_ROLE__PIECE_OUTPUT, job->output, error));
    }
    SKM_TRY(skm_progress_pack(job, done, &draft->progress, error));
    return draft->moment == SKM_KEEP_CUT ? remember_cut(job, draft, error) : SKM_OK;
}

static skm_status add_empty_piece(skm_snapshot *snapshot, Skm__PieceRole role, skm_scratch *scratch,
                                  skm_writer *to, skm_error *error) {
    skm_blob *blob = NULL;
    SKM_TRY(skm_blob_new(scratch, &blob, error));
    *to = skm_blob_writer(blob);
    skm_status status = skm_snapshot_add(snapshot, role, blob, error);
    skm_blob_destroy(&blob);
    return status;
}

/* Saving may empty a reducer, so a fresh one takes over, as it would after a restart. */
static skm_status reopen_reducer(skm_job *job, const skm_snapshot_draft *draft,
                                 const skm_reducer_setup *setup, skm_error *error) {
    job->reducer->destroy(job->reducer_state);
    job->reducer_state = NULL;
    SKM_TRY(job->reducer->open(setup, &job->reducer_state, error));
    skm_blob *part = skm_snapshot_find_role(&draft->snapshot, SKM__PIECE_ROLE__PIECE_PART);
    skm_blob_retain(part);
    skm_status status = job->reducer->add(job->reducer_state, &part, draft->longest_key, error);
    skm_blob_destroy(&part);
    return status;
}

skm_status skm_checkpoint_complete(skm_job *job, skm_snapshot_draft *draft, const skm_reducer_setup *setup,
                                   skm_error *error) {
    skm_writer to;
    SKM_TRY(add_empty_piece(&draft->snapshot, SKM__PIECE_ROLE__PIECE_PROGRESS, setup->scratch, &to, error));
    SKM_TRY(skm_write(to, draft->progress.data, draft->progress.size, error));
    skm_buffer_release(&draft->progress);
    if (draft->moment != SKM_KEEP_CUT) {
        return skm_snapshot_seal(&draft->snapshot, error);
    }
    SKM_TRY(add_empty_piece(&draft->snapshot, SKM__PIECE_ROLE__PIECE_PART, setup->scratch, &to, error));
    SKM_TRY(job->reducer->save(job->reducer_state, to, error));
    SKM_TRY(skm_snapshot_seal(&draft->snapshot, error));
    return reopen_reducer(job, draft, setup, error);
}

static void offer_next(skm_job_checkpoint *checkpoint) {
    if (checkpoint->offered.pieces.count == 0) {
        checkpoint->offered = checkpoint->waiting;
        checkpoint->waiting = (skm_snapshot){0};
    }
}

void skm_checkpoint_offer(const skm_jobs *jobs, skm_job *job, skm_snapshot_draft *draft) {
    skm_job_checkpoint *checkpoint = &job->checkpoint;
    checkpoint->drafts--;
    checkpoint->kept_ms = jobs->now_ms;
    skm_snapshot_release(&checkpoint->waiting);
    checkpoint->waiting = draft->snapshot;
    checkpoint->waiting.serial = ++checkpoint->snapshots;
    draft->snapshot = (skm_snapshot){0};
    offer_next(checkpoint);
}

void skm_snapshot_draft_release(skm_snapshot_draft *draft) {
    skm_snapshot_release(&draft->snapshot);
    skm_buffer_release(&draft->progress);
}

void skm_checkpoint_acknowledge(skm_job *job, uint64_t serial) {
    if (serial == job->checkpoint.offered.serial) {
        skm_snapshot_release(&job->checkpoint.offered);
        offer_next(&job->checkpoint);
    }
}

bool skm_checkpoint_is_kept(const skm_job *job) {
    return job->checkpoint.drafts == 0 && job->checkpoint.offered.pieces.count == 0;
}
