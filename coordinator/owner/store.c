#include "coordinator/owner/store.h"

#include <pthread.h>
#include <stdlib.h>

#include "proto/job/exchange.h"

typedef struct offer {
    uint64_t epoch;
    skm_blob *output;
} offer;

struct skm_owner_store {
    skm_scratch *scratch;
    skm_service_io io;
    uint8_t chunk[SKM_JOB_CHUNK_BYTES]; /* the service's */

    pthread_mutex_t lock; /* guards all below */
    uint64_t epoch;
    SKM_ARRAY(skm_staged) staged;
    SKM_ARRAY(offer) offers;
    skm_error failure;
};

skm_status skm_owner_store_new(skm_scratch *scratch, skm_owner_store **out, skm_error *error) {
    skm_owner_store *store = *out = calloc(1, sizeof *store);
    if (store == NULL) {
        return skm_fail_memory(error);
    }
    store->scratch = scratch;
    pthread_mutex_init(&store->lock, NULL);
    return SKM_OK;
}

void skm_owner_store_destroy(skm_owner_store **store) {
    skm_owner_store *old = *store;
    if (old == NULL) {
        return;
    }
    for (size_t i = 0; i < old->staged.count; i++) {
        skm_staged_release(&old->staged.items[i]);
    }
    for (size_t i = 0; i < old->offers.count; i++) {
        skm_blob_destroy(&old->offers.items[i].output);
    }
    pthread_mutex_destroy(&old->lock);
    free(old->staged.items);
    free(old->offers.items);
    free(old);
    *store = NULL;
}

void skm_staged_release(skm_staged *staged) {
    for (size_t i = 0; i < staged->parts.count; i++) {
        skm_blob_destroy(&staged->parts.items[i]);
    }
    free(staged->parts.items);
    *staged = (skm_staged){0};
}

static skm_staged *find_staged(const skm_owner_store *store, uint64_t epoch, uint64_t assignment) {
    for (size_t i = store->staged.count; i-- > 0;) {
        if (store->staged.items[i].epoch == epoch && store->staged.items[i].assignment == assignment) {
            return &store->staged.items[i];
        }
    }
    return NULL;
}

/* A worker may know of an epoch before this owner does. *kept is false for a chunk that would leave a gap. */
static skm_status stage(skm_owner_store *store, const Skm__Upload *upload, skm_bytes chunk, bool *kept,
                        skm_error *error) {
    skm_staged *staged = find_staged(store, upload->epoch, upload->target);
    if (staged == NULL) {
        SKM_TRY(skm_array_reserve(&store->staged, 1, error));
        staged = &store->staged.items[store->staged.count++];
        *staged = (skm_staged){.epoch = upload->epoch, .assignment = upload->target};
    }
    if (upload->part == staged->parts.count && upload->offset == 0) {
        SKM_TRY(skm_array_reserve(&staged->parts, 1, error));
        SKM_TRY(skm_blob_new(store->scratch, &staged->parts.items[upload->part], error));
        staged->parts.count++;
    }
    skm_blob *part = upload->part < staged->parts.count ? staged->parts.items[upload->part] : NULL;
    *kept = part != NULL && upload->offset <= skm_blob_size(part);
    return *kept && upload->offset == skm_blob_size(part)
               ? skm_write(skm_blob_writer(part), chunk.data, chunk.size, error)
               : SKM_OK;
}

static skm_status pass_on_failure(const skm_owner_store *store, skm_error *error) {
    return store->failure.status == SKM_OK
               ? SKM_OK
               : skm_fail(error, store->failure.status, "%s", store->failure.message);
}

static skm_status take_chunk(skm_owner_store *store, const Skm__Upload *upload, skm_bytes chunk, bool *kept,
                             skm_error *error) {
    if (chunk.size != 0 && upload->epoch < store->epoch) {
        return skm_fail(error, SKM_ERROR_CANCELLED, "that epoch is over");
    }
    if (chunk.size != 0 && store->failure.status == SKM_OK) {
        store->failure.status = stage(store, upload, chunk, kept, &store->failure);
    }
    return pass_on_failure(store, error);
}

static skm_status load_chunk(skm_owner_store *store, const Skm__Fetch *fetch, skm_bytes *chunk,
                             skm_error *error) {
    for (size_t i = 0; i < store->offers.count; i++) {
        const offer *offered = &store->offers.items[i];
        if (offered->epoch == fetch->target && fetch->offset < skm_blob_size(offered->output)) {
            chunk->size = skm_min(skm_blob_size(offered->output) - fetch->offset, sizeof store->chunk);
            return skm_blob_read(offered->output, fetch->offset, store->chunk, chunk->size, error);
        }
    }
    return skm_fail(error, SKM_ERROR_NOT_FOUND, "there are no such bytes to fetch");
}

/* Nothing but transfers waits for this thread, so it does their disk work itself. */
static skm_status handle(void *state, const skm_caller *caller, const Skm__Request *request,
                         skm_bytes payload, uint64_t now_ms, skm_error *error) {
    (void)now_ms;
    skm_owner_store *store = state;
    bool upload = request->job->body_case == SKM__JOB_REQUEST__BODY_UPLOAD;
    if (!caller->may_write || (!upload && request->job->body_case != SKM__JOB_REQUEST__BODY_FETCH)) {
        return skm_fail(error, SKM_ERROR_UNSUPPORTED,
                        "this is a worker, which serves only the other workers of its job");
    }
    bool answers = true;
    skm_bytes chunk = {store->chunk, 0};
    pthread_mutex_lock(&store->lock);
    skm_status status = upload ? take_chunk(store, request->job->upload, payload, &answers, error)
                               : load_chunk(store, request->job->fetch, &chunk, error);
    pthread_mutex_unlock(&store->lock);
    if (status == SKM_OK && answers) {
        Skm__JobReply empty = SKM__JOB_REPLY__INIT;
        Skm__Reply reply = SKM__REPLY__INIT;
        reply.body_case = SKM__REPLY__BODY_JOB;
        reply.job = &empty;
        store->io.reply(store->io.context, caller, &reply, chunk);
    }
    return status;
}

skm_service skm_owner_store_service(skm_owner_store *store, skm_service_io io) {
    store->io = io;
    return (skm_service){.accepts = SKM__REQUEST__BODY_JOB, .handle = handle, .state = store};
}

skm_staged skm_owner_store_take(skm_owner_store *store, uint64_t epoch, uint64_t assignment) {
    skm_staged taken = {0};
    pthread_mutex_lock(&store->lock);
    skm_staged *found = find_staged(store, epoch, assignment);
    if (found != NULL) {
        taken = *found;
        *found = store->staged.items[--store->staged.count];
    }
    pthread_mutex_unlock(&store->lock);
    return taken;
}

skm_status skm_owner_store_offer(skm_owner_store *store, uint64_t epoch, skm_blob *output, skm_error *error) {
    pthread_mutex_lock(&store->lock);
    skm_status status = skm_array_reserve(&store->offers, 1, error);
    if (status == SKM_OK) {
        skm_blob_retain(output);
        store->offers.items[store->offers.count++] = (offer){epoch, output};
    }
    pthread_mutex_unlock(&store->lock);
    return status;
}

void skm_owner_store_advance(skm_owner_store *store, uint64_t epoch, uint64_t side_epoch) {
    pthread_mutex_lock(&store->lock);
    store->epoch = epoch;
    for (size_t i = store->staged.count; i-- > 0;) {
        if (store->staged.items[i].epoch < epoch) {
            skm_staged_release(&store->staged.items[i]);
            store->staged.items[i] = store->staged.items[--store->staged.count];
        }
    }
    for (size_t i = store->offers.count; i-- > 0;) {
        if (store->offers.items[i].epoch < epoch && store->offers.items[i].epoch != side_epoch) {
            skm_blob_destroy(&store->offers.items[i].output);
            store->offers.items[i] = store->offers.items[--store->offers.count];
        }
    }
    pthread_mutex_unlock(&store->lock);
}

skm_status skm_owner_store_check(skm_owner_store *store, skm_error *error) {
    pthread_mutex_lock(&store->lock);
    skm_status status = pass_on_failure(store, error);
    pthread_mutex_unlock(&store->lock);
    return status;
}
