#include "coordinator/jobs/checkpoint/progress.h"

#include <stdlib.h>
#include <xxhash.h>

#include "coordinator/jobs/kinds/kind.h"
#include "core/count/slice.h"
#include "proto/message.h"

enum { SPLIT_RECORD_BYTES = 17, COMMITTED = 1, DROPPED = 2, SKIP_CAUSES_MAX = 100 };

static uint64_t hash_splits(const skm_schedule *schedule) {
    uint64_t hash = 0;
    for (size_t i = 0; i < schedule->splits.count; i++) {
        const skm_job_split *split = &schedule->splits.items[i];
        uint64_t place[] = {split->file, split->begin, split->end};
        hash = XXH3_64bits_withSeed(place, sizeof place, hash);
    }
    return hash;
}

static skm_status pack_splits(const skm_schedule *schedule, skm_buffer *to, skm_error *error) {
    SKM_TRY(skm_buffer_reserve(to, schedule->splits.count * SPLIT_RECORD_BYTES, error));
    for (size_t i = 0; i < schedule->splits.count; i++, to->size += SPLIT_RECORD_BYTES) {
        const skm_job_split *split = &schedule->splits.items[i];
        uint8_t *record = to->data + to->size;
        skm_store64(record, split->keys);
        skm_store64(record + 8, split->checksum);
        record[16] = (split->committed ? COMMITTED : 0) | (split->dropped ? DROPPED : 0);
    }
    return SKM_OK;
}

static skm_status pack_with_splits(skm_job *job, Skm__Progress progress, skm_buffer *to, skm_error *error) {
    Skm__Round round = job->round;
    round.spec = NULL;
    progress.round = &round;
    progress.round_number = (uint32_t)(job->round_kind - job->kind->rounds);
    progress.follows_a_round = job->follows_a_round;

    progress.keys = job->keys;
    progress.longest_key = job->longest_key;
    progress.table_keys = job->table_keys;
    progress.slices_table_keys = job->slices_table_keys;
    Skm__Survey estimate = SKM__SURVEY__INIT;
    estimate.keys = job->estimated_keys;
    estimate.distinct = job->estimated_distinct;
    progress.estimate = &estimate;
    progress.n_greatest_hashes = SKM_MAX_HASHES_BUCKETS;
    progress.greatest_hashes = job->keys_seen.buckets;

    Skm__Skipped records = SKM__SKIPPED__INIT;
    records.count = job->skipped_records.count;
    records.first = job->skipped_records.first.message;
    skm_remarks_message remarks;
    skm_remarks_encode(&job->remarks, &remarks, &records);
    progress.skipped_records = &records;
    progress.first_skipped_place = job->skipped_records.first_place;
    progress.skipped_files = job->skipped_files;
    progress.n_skip_causes = progress.n_skip_places = job->skip_causes.count;
    progress.skip_causes = job->skip_causes.items;
    progress.skip_places = job->skip_places.items;
    return skm_message_pack(&progress, to, error);
}

skm_status skm_progress_pack(skm_job *job, bool done, skm_buffer *to, skm_error *error) {
    skm_buffer splits = {0};
    SKM_TRY(pack_splits(&job->schedule, &splits, error));
    Skm__Progress progress = SKM__PROGRESS__INIT;
    progress.done = done;
    progress.split_bytes = job->schedule.split_bytes;
    progress.splits_hash = hash_splits(&job->schedule);
    progress.splits = (ProtobufCBinaryData){splits.size, splits.data};
    skm_status status = pack_with_splits(job, progress, to, error);
    skm_buffer_release(&splits);
    return status;
}

static skm_status check(const skm_job *job, const Skm__Progress *progress, skm_error *error) {
    const Skm__Round *round = progress->round;
    if (round == NULL || progress->estimate == NULL || progress->skipped_records == NULL ||
        progress->round_number >= job->kind->round_count ||
        progress->n_skip_causes != progress->n_skip_places || progress->n_skip_causes > SKIP_CAUSES_MAX ||
        round->sieve_words > SKM_SIEVE_WORDS_MAX || round->slice_end > SKM_SLICE_POSITIONS ||
        round->slice_begin >= skm_max(round->slice_end, 1)) {
        return skm_fail_malformed_checkpoint(error);
    }
    if (progress->splits.len != job->schedule.splits.count * SPLIT_RECORD_BYTES ||
        progress->splits_hash != hash_splits(&job->schedule)) {
        return skm_fail(error, SKM_ERROR_MISMATCH,
                        "the checkpoint was made by a coordinator that divides the input in another way");
    }
    return SKM_OK;
}

/* In place of those that the hosts' listings have just reported again. */
static skm_status restore_skipped_files(skm_job *job, const Skm__Progress *progress, skm_error *error) {
    while (job->skip_causes.count != 0) {
        free(job->skip_causes.items[--job->skip_causes.count]);
    }
    job->skip_places.count = 0;
    job->skipped_files = progress->skipped_files;
    SKM_TRY(skm_array_reserve(&job->skip_causes, progress->n_skip_causes, error));
    SKM_TRY(skm_array_reserve(&job->skip_places, progress->n_skip_causes, error));
    for (size_t i = 0; i < progress->n_skip_causes; i++) {
        char *cause = strndup(progress->skip_causes[i], sizeof(skm_error));
        if (cause == NULL) {
            return skm_fail_memory(error);
        }
        job->skip_causes.items[job->skip_causes.count++] = cause;
        job->skip_places.items[job->skip_places.count++] = progress->skip_places[i];
    }
    return SKM_OK;
}

static void restore_splits(skm_schedule *schedule, const uint8_t *record) {
    for (size_t i = 0; i < schedule->splits.count; i++, record += SPLIT_RECORD_BYTES) {
        skm_job_split *split = &schedule->splits.items[i];
        split->keys = skm_load64(record);
        split->checksum = skm_load64(record + 8);
        split->committed = record[16] & COMMITTED;
        split->dropped = record[16] & DROPPED;
    }
    skm_schedule_resume_round(schedule);
}

skm_status skm_progress_restore(skm_job *job, const Skm__Progress *progress, skm_error *error) {
    SKM_TRY(check(job, progress, error));
    ProtobufCMessage base = job->round.base;
    job->round = *progress->round;
    job->round.base = base;
    job->round.owner_memory = job->round.side_input_at_owners = 0;
    job->round.spec = job->spec;
    job->round.decoder_bytes = job->plan.decoder_bytes;
    job->round_kind = &job->kind->rounds[progress->round_number];
    job->follows_a_round = progress->follows_a_round;
    restore_splits(&job->schedule, progress->splits.data);

    job->keys = progress->keys;
    job->longest_key = progress->longest_key;
    job->table_keys = progress->table_keys;
    job->slices_table_keys = progress->slices_table_keys;
    job->estimated_keys = progress->estimate->keys;
    job->estimated_distinct = progress->estimate->distinct;
    skm_max_hashes_add(&job->keys_seen, progress->greatest_hashes, progress->n_greatest_hashes);

    job->skipped_records = (skm_skip_count){.count = progress->skipped_records->count,
                                            .first_place = progress->first_skipped_place};
    skm_error_set(&job->skipped_records.first, SKM_ERROR_DATA, "%s", progress->skipped_records->first);
    job->remarks = (skm_remarks){0};
    skm_remarks_add_message(&job->remarks, progress->skipped_records);
    return restore_skipped_files(job, progress, error);
}
