#include "coordinator/jobs/checkpoint/resume.h"

#include "coordinator/jobs/checkpoint/files.h"
#include "coordinator/jobs/checkpoint/progress.h"
#include "coordinator/jobs/kinds/kind.h"
#include "core/base/units.h"
#include "proto/message.h"

skm_status skm_checkpoint_accept(skm_job_checkpoint *checkpoint, const Skm__Checkpointing *asked,
                                 skm_error *error) {
    if (asked == NULL) {
        return SKM_OK;
    }
    if (asked->interval_ms == 0 || asked->n_kept > SKM_SNAPSHOT_PIECES_MAX) {
        return skm_fail_malformed_checkpoint(error);
    }
    for (size_t i = 0; i < asked->n_kept; i++) {
        checkpoint->upload_bytes = skm_add_saturating(checkpoint->upload_bytes, asked->kept[i]->size);
    }
    return skm_message_copy(asked, &checkpoint->asked, error);
}

void skm_checkpoint_release(skm_job_checkpoint *checkpoint) {
    skm_message_free(checkpoint->asked);
    skm_message_free(checkpoint->progress);
    skm_parts_release(&checkpoint->uploads);
    skm_blob_destroy(&checkpoint->files);
    skm_snapshot_release(&checkpoint->loaded);
    skm_snapshot_release(&checkpoint->offered);
    skm_snapshot_release(&checkpoint->waiting);
}

/* An empty piece has no upload. */
uint64_t skm_checkpoint_upload_size(const skm_job_checkpoint *checkpoint, uint32_t number) {
    for (size_t i = 0; i < checkpoint->asked->n_kept; i++) {
        if (checkpoint->asked->kept[i]->size != 0 && number-- == 0) {
            return checkpoint->asked->kept[i]->size;
        }
    }
    return 0;
}

static skm_status gather_pieces(skm_scratch *scratch, skm_job_checkpoint *checkpoint, skm_error *error) {
    const Skm__Checkpointing *asked = checkpoint->asked;
    for (size_t i = 0, uploaded = 0; i < asked->n_kept; i++) {
        skm_blob *blob = NULL;
        if (asked->kept[i]->size != 0 && uploaded < checkpoint->uploads.blobs.count) {
            blob = checkpoint->uploads.blobs.items[uploaded];
            checkpoint->uploads.blobs.items[uploaded++] = NULL;
        } else {
            SKM_TRY(skm_blob_new(scratch, &blob, error));
        }
        skm_status status = skm_snapshot_add(&checkpoint->loaded, asked->kept[i]->role, blob, error);
        skm_blob_destroy(&blob);
        SKM_TRY(status);
    }
    SKM_TRY(skm_snapshot_seal(&checkpoint->loaded, error));
    for (size_t i = 0; i < asked->n_kept; i++) {
        if (checkpoint->loaded.pieces.items[i].about.hash != asked->kept[i]->hash) {
            return skm_fail(error, SKM_ERROR_DATA, "the checkpoint is damaged");
        }
    }
    return SKM_OK;
}

static skm_status unpack_progress(skm_blob *piece, Skm__Progress **out, skm_error *error) {
    skm_buffer packed = {0};
    skm_status status = skm_stream_copy(skm_blob_consumer(piece), skm_buffer_writer(&packed), error);
    if (status == SKM_OK) {
        status =
            skm_message_unpack(&skm__progress__descriptor, (skm_bytes){packed.data, packed.size}, out, error);
    }
    skm_buffer_release(&packed);
    return status;
}

skm_status skm_checkpoint_load(const skm_jobs *jobs, skm_job *job, skm_error *error) {
    skm_job_checkpoint *checkpoint = &job->checkpoint;
    if (checkpoint->asked == NULL) {
        return SKM_OK;
    }
    SKM_TRY(skm_blob_new(jobs->scratch, &checkpoint->files, error));
    SKM_TRY(skm_kept_files_write(&job->draft_plan, checkpoint->asked->spool_dir,
                                 skm_blob_writer(checkpoint->files), error));
    if (checkpoint->asked->n_kept == 0) {
        return SKM_OK;
    }
    SKM_TRY(gather_pieces(jobs->scratch, checkpoint, error));
    skm_blob *files = skm_snapshot_find_role(&checkpoint->loaded, SKM__PIECE_ROLE__PIECE_FILES);
    skm_blob *progress = skm_snapshot_find_role(&checkpoint->loaded, SKM__PIECE_ROLE__PIECE_PROGRESS);
    if (files == NULL) {
        return skm_fail_malformed_checkpoint(error);
    }
    if (skm_blob_size(files) + (progress != NULL ? skm_blob_size(progress) : 0) > jobs->options.memory) {
        return skm_fail(error, SKM_ERROR_LIMIT,
                        "the checkpoint's list of files does not fit the coordinator's --memory");
    }
    SKM_TRY(skm_kept_files_compare(files, checkpoint->files, error));
    if (progress == NULL) {
        return skm_fail(
            error, SKM_ERROR_MISMATCH,
            "the checkpoint was made for a sketch of another kind or size, or with a --memory that led to another job");
    }
    return unpack_progress(progress, &checkpoint->progress, error);
}

static skm_status take_pieces(skm_snapshot *from, Skm__PieceRole role, skm_parts *to, skm_error *error) {
    for (size_t i = 0; i < from->pieces.count; i++) {
        if (from->pieces.items[i].about.role == role) {
            SKM_TRY(skm_array_reserve(&to->blobs, 1, error));
            skm_blob_retain(from->pieces.items[i].blob);
            to->blobs.items[to->blobs.count++] = from->pieces.items[i].blob;
        }
    }
    return SKM_OK;
}

/* The round's side input, or the result. */
static skm_status restore_output(skm_job *job, skm_error *error) {
    bool done = job->checkpoint.progress->done;
    bool from_client =
        !done && job->round_kind->side_input == SKM_SIDE_INPUT_FROM_CLIENT && job->side_input_bytes != 0;
    job->output = from_client
                      ? job->side_input.blobs.items[0]
                      : skm_snapshot_find_role(&job->checkpoint.loaded, SKM__PIECE_ROLE__PIECE_OUTPUT);
    if (job->output == NULL) {
        return done || job->round.filter_bytes != 0 ? skm_fail_malformed_checkpoint(error) : SKM_OK;
    }
    skm_blob_retain(job->output);
    return done || job->round.filter_bytes == skm_blob_size(job->output)
               ? SKM_OK
               : skm_fail_malformed_checkpoint(error);
}

static void announce(skm_job *job) {
    if (job->checkpoint.progress->done) {
        skm_job_announce(job, "going on from the checkpoint, which has the result of a finished job");
    } else if (job->round.slice_end != 0) {
        skm_job_announce(job, "going on from the checkpoint: slice %zu, %s, with %s of %s read",
                         job->slices.blobs.count + 1, job->round_kind->stage,
                         skm_size_text(job->schedule.committed_bytes).text,
                         skm_size_text(job->schedule.total_bytes).text);
    } else {
        skm_job_announce(job, "going on from the checkpoint: %s, with %s of %s read", job->round_kind->stage,
                         skm_size_text(job->schedule.committed_bytes).text,
                         skm_size_text(job->schedule.total_bytes).text);
    }
}

skm_status skm_checkpoint_restore(skm_job *job, skm_parts *part, skm_error *error) {
    skm_job_checkpoint *checkpoint = &job->checkpoint;
    SKM_TRY(skm_progress_restore(job, checkpoint->progress, error));
    SKM_TRY(restore_output(job, error));
    SKM_TRY(take_pieces(&checkpoint->loaded, SKM__PIECE_ROLE__PIECE_SLICE, &job->slices, error));
    SKM_TRY(take_pieces(&checkpoint->loaded, SKM__PIECE_ROLE__PIECE_PART, part, error));
    skm_snapshot_release(&checkpoint->loaded);
    checkpoint->holds_work = true;
    checkpoint->open_splits = job->schedule.open;
    announce(job);
    return SKM_OK;
}
