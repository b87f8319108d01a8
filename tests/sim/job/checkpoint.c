/* The client's side of a checkpoint, with memory for a folder. */
#include "checkpoint.pb-c.h"
#include "coordinator/jobs/kinds/kind.h"
#include "proto/job/exchange.h"
#include "proto/message.h"
#include "tests/sim/job/state.h"
#include "tests/unit/unit.h"

enum { SPLIT_RECORD_BYTES = 17 };

void sim_checkpoint_release(sim_checkpoint *checkpoint) {
    for (size_t i = 0; checkpoint->snapshot != NULL && i < checkpoint->snapshot->n_pieces; i++) {
        skm_buffer_release(&checkpoint->pieces[i]);
    }
    free(checkpoint->pieces);
    skm_message_free(checkpoint->snapshot);
    skm_message_free(checkpoint->progress);
    *checkpoint = (sim_checkpoint){.interval_ms = checkpoint->interval_ms};
}

Skm__Checkpointing *sim_checkpoint_request(sim_world *world, Skm__Checkpointing *request) {
    const sim_checkpoint *checkpoint = world->setup.checkpoint;
    if (checkpoint == NULL) {
        return NULL;
    }
    skm__checkpointing__init(request);
    request->interval_ms = checkpoint->interval_ms;
    if (checkpoint->snapshot != NULL) {
        request->n_kept = checkpoint->snapshot->n_pieces;
        request->kept = checkpoint->snapshot->pieces;
    }
    return request;
}

void sim_checkpoint_upload(sim_world *world) {
    const sim_checkpoint *checkpoint = world->setup.checkpoint;
    uint32_t part = SKM_FIRST_PIECE_PART;
    for (size_t i = 0;
         checkpoint != NULL && checkpoint->snapshot != NULL && i < checkpoint->snapshot->n_pieces; i++) {
        sim_client_upload(world, part, &checkpoint->pieces[i]);
        part += checkpoint->pieces[i].size != 0;
    }
}

static skm_buffer fetch_piece(sim_world *world, const Skm__Piece *piece) {
    Skm__Fetch fetch = SKM__FETCH__INIT;
    fetch.target = SIM_JOB_ID;
    fetch.piece = piece->hash;
    for (; fetch.offset < piece->size; fetch.offset += SKM_JOB_CHUNK_BYTES) {
        sim_client_asks(world, SKM_JOB_REQUEST(FETCH, fetch, &fetch), (skm_bytes){0});
    }
    skm_buffer bytes = world->result;
    world->result = (skm_buffer){0};
    require(bytes.size == piece->size);
    return bytes;
}

uint64_t sim_checkpoint_keep(sim_world *world, const Skm__Snapshot *offered) {
    sim_checkpoint *checkpoint = world->setup.checkpoint;
    sim_checkpoint_release(checkpoint);
    assert_ok(skm_message_copy(offered, &checkpoint->snapshot, NULL));
    const Skm__Snapshot *snapshot = checkpoint->snapshot;
    checkpoint->pieces = calloc(snapshot->n_pieces, sizeof *checkpoint->pieces);
    require(checkpoint->pieces != NULL);
    for (size_t i = 0; i < snapshot->n_pieces; i++) {
        skm_buffer bytes = checkpoint->pieces[i] = fetch_piece(world, snapshot->pieces[i]);
        checkpoint->has_part |= snapshot->pieces[i]->role == SKM__PIECE_ROLE__PIECE_PART;
        checkpoint->has_slice |= snapshot->pieces[i]->role == SKM__PIECE_ROLE__PIECE_SLICE;
        if (snapshot->pieces[i]->role == SKM__PIECE_ROLE__PIECE_PROGRESS) {
            assert_ok(skm_message_unpack(&skm__progress__descriptor, (skm_bytes){bytes.data, bytes.size},
                                         &checkpoint->progress, NULL));
        }
    }
    return snapshot->serial;
}

bool sim_checkpoint_holds(const sim_world *world, uint32_t split) {
    const Skm__Progress *kept = world->setup.checkpoint != NULL ? world->setup.checkpoint->progress : NULL;
    const skm_job *job = world->jobs->running;
    if (kept == NULL || job->round.task == SKM__TASK__TASK_LIST) {
        return false;
    }
    uint32_t round = (uint32_t)(job->round_kind - job->kind->rounds);
    if (kept->done || job->round.slice_begin != kept->round->slice_begin) {
        return kept->done || job->round.slice_begin < kept->round->slice_begin;
    }
    if (round != kept->round_number) {
        return round < kept->round_number;
    }
    bool same_plan =
        job->round.slice_end == kept->round->slice_end && job->round.sieve_words == kept->round->sieve_words;
    return same_plan && (kept->splits.data[split * SPLIT_RECORD_BYTES + 16] & 1);
}
