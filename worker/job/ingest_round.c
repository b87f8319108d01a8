/* The ingest loop: a split's bytes become batches of keys, which are counted and checksummed, and go to the
 * collector. */
#include <stdlib.h>

#include "core/base/units.h"
#include "core/count/slice.h"
#include "core/text/weights.h"
#include "proto/job/listing.h"
#include "proto/message.h"
#include "worker/input/source.h"
#include "worker/job/budget.h"
#include "worker/job/collect/table.h"
#include "worker/job/round_handler.h"

typedef struct ingest ingest;

/* One thread's share of the work. */
typedef struct reader {
    ingest *shared;
    skm_input_reader *input;
    skm_thread_stats *stats;
    skm_lease_result *result;
    skm_hashed_keys hashed;
    skm_slice_storage slice_storage;
} reader;

struct ingest {
    const Skm__Round *round;
    const char *root;
    skm_tmp_folder tmp;
    skm_copy_store *copies;
    uint64_t decoder_limit;
    const skm_collector *collector;
    void *collector_state;
    reader *readers;
    uint32_t threads;
};

/* Only this thread writes its counters, so they need no locked instruction. */
static void add_relaxed(_Atomic uint64_t *counter, uint64_t amount) {
    atomic_store_explicit(counter, atomic_load_explicit(counter, memory_order_relaxed) + amount,
                          memory_order_relaxed);
}

static skm_status from_collector(reader *self, skm_status status, skm_error *error) {
    if (status != SKM_OK) {
        self->result->in_file = false;
        skm_error_set_default_blame(error, false);
    }
    return status;
}

static void hash_keys(reader *self, const skm_key_batch *batch) {
    const ingest *shared = self->shared;
    skm_slice slice = {shared->round->slice_begin, shared->round->slice_end};
    /* Most keys are outside a slice, so their words are not worth fetching. */
    skm_lookups lookups =
        slice.end == 0 ? shared->collector->lookups(shared->collector_state) : (skm_lookups){0};
    skm_hash_job_keys(batch, shared->round->seed, lookups, &self->hashed);
    self->result->checksum += self->hashed.checksum;
    if (slice.end != 0) {
        skm_slice_select(slice, &self->hashed, &self->slice_storage);
    }
}

static skm_status take_keys(void *context, const skm_key_batch *batch, skm_error *error) {
    reader *self = context;
    const ingest *shared = self->shared;
    uint64_t weight = batch->weights == NULL ? batch->count : 0;
    for (size_t i = 0; batch->weights != NULL && i < batch->count; i++) {
        weight = skm_add_saturating(weight, batch->weights[i]);
    }
    self->result->keys = skm_add_saturating(self->result->keys, weight);
    /* In a job without weights, they are a combiner's counts. */
    add_relaxed(&self->stats->keys,
                shared->round->spec->read->weights == SKM_WEIGHTS_NONE ? weight : batch->count);
    skm_status status = SKM_OK;
    if (shared->collector->take != NULL) {
        status = shared->collector->take(shared->collector_state, self->stats->number, batch, error);
    } else {
        hash_keys(self, batch);
        status = shared->collector->take_hashed(shared->collector_state, self->stats->number, &self->hashed,
                                                error);
    }
    return from_collector(self, status, error);
}

static bool advance(void *context, uint64_t stored_bytes) {
    const reader *self = context;
    skm_thread_stats *stats = self->stats;
    if (atomic_load_explicit(&stats->steps, memory_order_relaxed) % (SKM_MIB / SKM_INPUT_BLOCK) == 0) {
        skm_copy_store_give_way(self->shared->copies);
    }
    add_relaxed(&stats->bytes, stored_bytes);
    add_relaxed(&stats->steps, 1);
    return !atomic_load_explicit(stats->cancelled, memory_order_relaxed);
}

static skm_status read_split(reader *self, const Skm__Lease *lease, const Skm__InputFile *file,
                             skm_error *error) {
    const skm_collector *collector = self->shared->collector;
    void *state = self->shared->collector_state;
    skm_collected_split split = {.lease = lease, .name = skm_file_label(file)};
    if (collector->begin_split != NULL) {
        collector->begin_split(state, self->stats->number, &split);
    }
    uint64_t text_before = skm_input_text_bytes(self->input);
    SKM_TRY(skm_input_read(self->input, file, lease->begin, lease->end, &self->result->skipped, error));
    split.text_bytes = skm_input_text_bytes(self->input) - text_before;
    return collector->end_split != NULL
               ? from_collector(self, collector->end_split(state, self->stats->number, &split, error), error)
               : SKM_OK;
}

static skm_status read_lease(void *context, skm_thread_stats *stats, const Skm__Lease *lease,
                             skm_lease_result *result, skm_error *error) {
    ingest *shared = context;
    reader *self = &shared->readers[stats->number];
    self->shared = shared;
    self->stats = stats;
    self->result = result;
    if (self->input == NULL) {
        skm_input_hooks hooks = {.sink = {take_keys, self},
                                 .documents = (skm_document_unit)shared->round->spec->document,
                                 .advance = advance,
                                 .context = self,
                                 .root = shared->root,
                                 .tmp = shared->tmp,
                                 .decoder_limit = shared->decoder_limit,
                                 .copies = shared->copies,
                                 .thread = stats->number};
        if (shared->collector->prepare_reader != NULL) {
            shared->collector->prepare_reader(shared->collector_state, stats->number, &hooks);
        }
        SKM_TRY(skm_input_reader_new(shared->round->spec->read, &hooks, &self->input, error));
    }
    Skm__ListedFile *entry = NULL;
    SKM_TRY(skm_listing_unpack((skm_bytes){lease->file.data, lease->file.len}, &entry, error));
    result->in_file = true;
    skm_status status = read_split(self, lease, entry->file, error);
    skm_message_free(entry);
    if (status != SKM_OK) {
        skm_error_set_default_blame(error, true);
    }
    return status;
}

static skm_status ship(void *context, Skm__Commit *commit, skm_error *error) {
    ingest *self = context;
    return self->collector->ship(self->collector_state, commit, error);
}

static void clear(void *context) {
    ingest *self = context;
    self->collector->clear(self->collector_state);
}

static void destroy(void *context) {
    ingest *self = context;
    for (uint32_t i = 0; self->readers != NULL && i < self->threads; i++) {
        skm_input_reader_destroy(&self->readers[i].input);
    }
    if (self->collector_state != NULL) {
        self->collector->destroy(self->collector_state);
    }
    free(self->readers);
    free(self);
}

static skm_status find_needs(const Skm__Round *round, const skm_collector *collector, skm_needs *needs,
                             skm_error *error) {
    *needs = (skm_needs){.read = round->spec->read, .decoder_bytes = round->decoder_bytes};
    needs->thread_bytes = collector->thread_bytes != NULL ? collector->thread_bytes(round->spec) : 0;
    return collector->fixed_bytes(round, &needs->fixed_bytes, error);
}

bool skm_ingest_round_fits_owner(const skm_round_setup *setup) {
    const Skm__Round *round = setup->round;
    const skm_collector *collector = skm_collector_for(round->task);
    skm_needs needs;
    if (collector == NULL || find_needs(round, collector, &needs, NULL) != SKM_OK) {
        return false;
    }
    uint64_t least = skm_worker_least_memory(needs, setup->threads_fixed ? setup->most_threads : 1);
    uint64_t spare = setup->memory - skm_min(setup->memory, least);
    return round->owner_memory <= skm_min(spare, (spare + needs.fixed_bytes) / 2);
}

skm_status skm_ingest_round(const skm_round_setup *setup, skm_round_handler *out, skm_error *error) {
    const Skm__Round *round = setup->round;
    const skm_collector *collector = skm_collector_for(round->task);
    if (collector == NULL || round->spec->document > SKM_DOCUMENTS_FILE) {
        return skm_fail(error, SKM_ERROR_VERSION, "the job needs a later release of the worker");
    }
    skm_needs needs;
    SKM_TRY(find_needs(round, collector, &needs, error));
    uint32_t threads = setup->threads_fixed
                           ? setup->most_threads
                           : skm_worker_threads_within(needs, setup->memory, setup->most_threads);
    uint64_t least = skm_worker_least_memory(needs, threads);
    if (least > setup->memory) {
        return skm_fail(error, SKM_ERROR_LIMIT, "it has %s of memory, and this job needs --memory %s",
                        skm_size_text(setup->memory).text, skm_size_option(least).text);
    }
    ingest *self = calloc(1, sizeof *self);
    if (self == NULL) {
        return skm_fail_memory(error);
    }
    *out = (skm_round_handler){{read_lease, self}, threads, ship, clear, destroy};
    /* Room for a later frame of a compressed file that needs a larger window than its first. */
    uint64_t for_decoders = round->decoder_bytes != 0 ? (setup->memory - least) / 4 : 0;
    *self = (ingest){.round = round,
                     .root = setup->root,
                     .tmp = skm_round_tmp_folder(setup),
                     .copies = setup->copies,
                     .decoder_limit =
                         round->decoder_bytes + skm_max(for_decoders / threads + 1, setup->decoder_allowance),
                     .collector = collector,
                     .readers = calloc(threads, sizeof(reader)),
                     .threads = threads};
    if (self->readers == NULL) {
        return skm_fail_memory(error);
    }
    uint64_t spare = setup->memory - least - for_decoders;
    spare -= skm_copy_store_begin_round(setup->copies, round->read_again, threads, spare);
    skm_collector_setup collecting = {round, setup->channel, threads, spare};
    return collector->open(&collecting, &self->collector_state, error);
}
