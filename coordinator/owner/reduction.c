#include "coordinator/owner/reduction.h"

#include <inttypes.h>

#include "coordinator/jobs/kinds/table.h"
#include "proto/message.h"

skm_status skm_reduction_begin(skm_reduction *reduction, const Skm__OwnerOrders *orders,
                               const Skm__Round *round, skm_scratch *scratch, skm_error *error) {
    const skm_job_kind *kind = NULL;
    if (round == NULL || round->spec == NULL || round->spec->read == NULL ||
        orders->partition >= orders->partitions) {
        return skm_fail_malformed_job(error);
    }
    SKM_TRY(skm_job_kind_of(round->spec, &kind, error));
    if (orders->round_index >= kind->round_count || kind->rounds[orders->round_index].task != round->task ||
        kind->rounds[orders->round_index].partitioning == NULL) {
        return skm_fail(error, SKM_ERROR_VERSION, "the job needs another release of the worker");
    }
    SKM_TRY(skm_message_copy(round, &reduction->round, error));
    reduction->epoch = orders->epoch;
    reduction->reducer = kind->rounds[orders->round_index].reducer;
    reduction->setup = (skm_reducer_setup){.spec = reduction->round->spec,
                                           .sieve_words = round->sieve_words,
                                           .memory = orders->reducer_memory,
                                           .scratch = scratch,
                                           .abandoned = &reduction->abandoned,
                                           .partition = {orders->partition, orders->partitions}};
    return reduction->reducer->open(&reduction->setup, &reduction->state, error);
}

static void drop_reducer(skm_reduction *reduction) {
    if (reduction->state != NULL) {
        reduction->reducer->destroy(reduction->state);
        reduction->state = NULL;
    }
}

void skm_reduction_release(skm_reduction *reduction) {
    drop_reducer(reduction);
    skm_blob_destroy(&reduction->output);
    skm_message_free(reduction->round);
    *reduction = (skm_reduction){0};
}

static skm_status merge(skm_reduction *reduction, skm_staged *staged, uint64_t longest_key,
                        skm_error *error) {
    for (size_t i = 0; i < staged->parts.count; i++) {
        reduction->merged_bytes += skm_blob_size(staged->parts.items[i]);
        SKM_TRY(reduction->reducer->add(reduction->state, &staged->parts.items[i], longest_key, error));
    }
    reduction->merged++;
    return reduction->abandoned ? skm_fail(error, SKM_ERROR_CANCELLED, "the partition was given up") : SKM_OK;
}

/* Finishing drops keys, so it first makes sure that it has all that the commits say they staged here. */
static skm_status finish(skm_reduction *reduction, const Skm__OwnerOrders *orders, skm_owner_store *store,
                         skm_error *error) {
    uint64_t staged_bytes = orders->staged_bytes;
    if (reduction->merged_bytes != staged_bytes) {
        return skm_fail(error, SKM_ERROR_DATA, "it merged %" PRIu64 " bytes, and the commits staged %" PRIu64,
                        reduction->merged_bytes, staged_bytes);
    }
    SKM_TRY(skm_blob_new(reduction->setup.scratch, &reduction->output, error));
    skm_status status = (orders->as_part ? reduction->reducer->save : reduction->reducer->finish)(
        reduction->state, skm_blob_writer(reduction->output), error);
    if (status != SKM_OK) {
        skm_error_set_blame(error, status == SKM_ERROR_LIMIT ? SKM_BLAME_JOB : SKM_BLAME_WORKER);
        return status;
    }
    drop_reducer(reduction);
    return skm_owner_store_offer(store, reduction->epoch, reduction->output, error);
}

skm_status skm_reduction_step(skm_reduction *reduction, const Skm__OwnerOrders *orders,
                              skm_owner_store *store, skm_error *error) {
    for (size_t i = 0; i < orders->n_accepted; i++) {
        skm_staged staged = skm_owner_store_take(store, reduction->epoch, orders->accepted[i]);
        skm_status status = merge(reduction, &staged, orders->longest_key, error);
        skm_staged_release(&staged);
        SKM_TRY(status);
    }
    return orders->finish ? finish(reduction, orders, store, error) : SKM_OK;
}
