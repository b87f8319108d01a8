#include "worker/job/lease_pool.h"

#include <pthread.h>
#include <stdlib.h>

#include "core/base/buffer.h"
#include "proto/message.h"
#include "proto/os/system.h"

typedef struct member {
    skm_thread_stats thread_stats;
    skm_lease_pool *lease_pool;
    pthread_t thread;
} member;

struct skm_lease_pool {
    skm_lease_pool_work work;
    member *members;
    uint32_t size;
    atomic_bool cancelled;

    pthread_mutex_t lock; /* guards all below */
    pthread_cond_t work_came;
    pthread_cond_t work_ended;
    bool closing;
    SKM_ARRAY(Skm__Lease *) leases; /* each is NULL once it is read */
    SKM_ARRAY(uint64_t) keys;
    SKM_ARRAY(uint64_t) checksums;
    size_t started;
    size_t settled;
    uint32_t busy;
    uint64_t bytes_before_assignment;
    skm_skipped skipped;
    size_t first_skipped_lease;
    uint64_t first_skipped_place;
    Skm__Skipped skipped_message;
    skm_error failure;
    size_t failed_lease; /* from 1 */
};

static void record(skm_lease_pool *lease_pool, size_t index, const skm_lease_result *result,
                   const skm_error *failure) {
    if (failure != NULL) {
        if (lease_pool->failure.status == SKM_OK) {
            lease_pool->failure = *failure;
            lease_pool->failed_lease = result->in_file ? index + 1 : 0;
        }
        lease_pool->cancelled = true;
        return;
    }
    lease_pool->keys.items[index] = result->keys;
    lease_pool->checksums.items[index] = result->checksum;
    uint64_t place = lease_pool->leases.items[index]->place;
    bool earlier = place != lease_pool->first_skipped_place ? place < lease_pool->first_skipped_place
                                                            : index < lease_pool->first_skipped_lease;
    if (result->skipped.count != 0 && (lease_pool->skipped.count == 0 || earlier)) {
        lease_pool->first_skipped_place = place;
        lease_pool->skipped.first = result->skipped.first;
        lease_pool->first_skipped_lease = index;
    }
    lease_pool->skipped.count += result->skipped.count;
    skm_message_free(lease_pool->leases.items[index]);
    lease_pool->leases.items[index] = NULL;
    while (lease_pool->settled < lease_pool->started &&
           lease_pool->leases.items[lease_pool->settled] == NULL) {
        lease_pool->settled++;
    }
}

static void *serve(void *context) {
    member *self = context;
    skm_lease_pool *lease_pool = self->lease_pool;
    pthread_mutex_lock(&lease_pool->lock);
    while (!lease_pool->closing) {
        if (lease_pool->started == lease_pool->leases.count || lease_pool->cancelled) {
            pthread_cond_signal(&lease_pool->work_ended);
            pthread_cond_wait(&lease_pool->work_came, &lease_pool->lock);
            continue;
        }
        size_t index = lease_pool->started++;
        const Skm__Lease *lease = lease_pool->leases.items[index];
        lease_pool->busy++;
        pthread_mutex_unlock(&lease_pool->lock);
        skm_lease_result result = {0};
        skm_error failure = {0};
        failure.status =
            lease_pool->work.run(lease_pool->work.context, &self->thread_stats, lease, &result, &failure);
        self->thread_stats.steps++;
        pthread_mutex_lock(&lease_pool->lock);
        lease_pool->busy--;
        record(lease_pool, index, &result, failure.status != SKM_OK ? &failure : NULL);
    }
    pthread_mutex_unlock(&lease_pool->lock);
    return NULL;
}

skm_status skm_lease_pool_new(uint32_t threads, skm_lease_pool_work work, skm_lease_pool **out,
                              skm_error *error) {
    skm_lease_pool *lease_pool = calloc(1, sizeof *lease_pool);
    member *members = aligned_alloc(_Alignof(member), threads * sizeof *members);
    if (lease_pool == NULL || members == NULL) {
        free(lease_pool);
        free(members);
        return skm_fail_memory(error);
    }
    lease_pool->work = work;
    lease_pool->members = members;
    pthread_mutex_init(&lease_pool->lock, NULL);
    pthread_cond_init(&lease_pool->work_came, NULL);
    pthread_cond_init(&lease_pool->work_ended, NULL);
    for (; lease_pool->size < threads; lease_pool->size++) {
        member *joining = &members[lease_pool->size];
        *joining = (member){.thread_stats = {.number = lease_pool->size, .cancelled = &lease_pool->cancelled},
                            .lease_pool = lease_pool};
        if (pthread_create(&joining->thread, NULL, serve, joining) != 0) {
            skm_lease_pool_destroy(&lease_pool);
            return skm_fail(error, SKM_ERROR_LIMIT, "cannot start %u threads; --threads sets fewer", threads);
        }
    }
    *out = lease_pool;
    return SKM_OK;
}

void skm_lease_pool_destroy(skm_lease_pool **lease_pool) {
    skm_lease_pool *old = *lease_pool;
    if (old == NULL) {
        return;
    }
    skm_lease_pool_cancel(old);
    pthread_mutex_lock(&old->lock);
    old->closing = true;
    pthread_cond_broadcast(&old->work_came);
    pthread_mutex_unlock(&old->lock);
    for (uint32_t i = 0; i < old->size; i++) {
        pthread_join(old->members[i].thread, NULL);
    }
    pthread_cond_destroy(&old->work_came);
    pthread_cond_destroy(&old->work_ended);
    pthread_mutex_destroy(&old->lock);
    free(old->leases.items);
    free(old->keys.items);
    free(old->checksums.items);
    free(old->members);
    free(old);
    *lease_pool = NULL;
}

static skm_status append_leases(skm_lease_pool *lease_pool, Skm__Lease *const *leases, size_t count,
                                skm_error *error) {
    SKM_TRY(skm_array_reserve(&lease_pool->leases, count, error));
    SKM_TRY(skm_array_reserve(&lease_pool->keys, lease_pool->leases.count + count, error));
    SKM_TRY(skm_array_reserve(&lease_pool->checksums, lease_pool->leases.count + count, error));
    for (size_t i = 0; i < count; i++) {
        SKM_TRY(skm_message_copy(leases[i], &lease_pool->leases.items[lease_pool->leases.count], error));
        lease_pool->leases.count++;
        pthread_cond_signal(&lease_pool->work_came);
    }
    return SKM_OK;
}

skm_status skm_lease_pool_assign(skm_lease_pool *lease_pool, Skm__Lease *const *leases, size_t count,
                                 skm_error *error) {
    pthread_mutex_lock(&lease_pool->lock);
    skm_status status = append_leases(lease_pool, leases, count, error);
    pthread_mutex_unlock(&lease_pool->lock);
    return status;
}

static uint32_t idle_threads(const skm_lease_pool *lease_pool) {
    return lease_pool->size -
           (uint32_t)skm_min(lease_pool->size,
                             lease_pool->busy + (lease_pool->leases.count - lease_pool->started));
}

void skm_lease_pool_wait(skm_lease_pool *lease_pool, bool all, uint64_t patience_ms) {
    struct timespec deadline = skm_deadline_in(patience_ms);
    pthread_mutex_lock(&lease_pool->lock);
    while (lease_pool->failure.status == SKM_OK && idle_threads(lease_pool) < (all ? lease_pool->size : 1) &&
           pthread_cond_clockwait(&lease_pool->work_ended, &lease_pool->lock, CLOCK_MONOTONIC, &deadline) ==
               0) {
    }
    pthread_mutex_unlock(&lease_pool->lock);
}

static uint64_t bytes_read(const skm_lease_pool *lease_pool) {
    uint64_t bytes = 0;
    for (uint32_t i = 0; i < lease_pool->size; i++) {
        bytes += lease_pool->members[i].thread_stats.bytes;
    }
    return bytes;
}

void skm_lease_pool_report(skm_lease_pool *lease_pool, Skm__Poll *poll) {
    pthread_mutex_lock(&lease_pool->lock);
    poll->received = (uint32_t)lease_pool->leases.count;
    poll->settled = (uint32_t)lease_pool->settled;
    poll->idle_threads = idle_threads(lease_pool);
    poll->batch_bytes = bytes_read(lease_pool) - lease_pool->bytes_before_assignment;
    pthread_mutex_unlock(&lease_pool->lock);
    poll->bytes_read += bytes_read(lease_pool);
    for (uint32_t i = 0; i < lease_pool->size; i++) {
        poll->keys += lease_pool->members[i].thread_stats.keys;
        poll->steps += lease_pool->members[i].thread_stats.steps;
    }
}

bool skm_lease_pool_failed(skm_lease_pool *lease_pool, Skm__Fail *fail) {
    pthread_mutex_lock(&lease_pool->lock);
    fail->status = lease_pool->failure.status;
    fail->message = lease_pool->failure.message;
    fail->blame = skm_error_blame(&lease_pool->failure);
    fail->lease = (uint32_t)lease_pool->failed_lease;
    pthread_mutex_unlock(&lease_pool->lock);
    return fail->status != SKM_OK;
}

bool skm_lease_pool_finished(skm_lease_pool *lease_pool, Skm__Commit *commit) {
    pthread_mutex_lock(&lease_pool->lock);
    bool finished = lease_pool->settled == lease_pool->leases.count;
    pthread_mutex_unlock(&lease_pool->lock);
    if (finished) {
        commit->n_keys = commit->n_checksums = lease_pool->leases.count;
        commit->keys = lease_pool->keys.items;
        commit->checksums = lease_pool->checksums.items;
        lease_pool->skipped_message = (Skm__Skipped)SKM__SKIPPED__INIT;
        lease_pool->skipped_message.count = lease_pool->skipped.count;
        lease_pool->skipped_message.first = lease_pool->skipped.first.message;
        commit->skipped = &lease_pool->skipped_message;
        commit->first_skipped_lease = (uint32_t)lease_pool->first_skipped_lease;
    }
    return finished;
}

void skm_lease_pool_cancel(skm_lease_pool *lease_pool) {
    pthread_mutex_lock(&lease_pool->lock);
    lease_pool->cancelled = true;
    while (lease_pool->busy != 0) {
        pthread_cond_wait(&lease_pool->work_ended, &lease_pool->lock);
    }
    for (size_t i = 0; i < lease_pool->leases.count; i++) {
        skm_message_free(lease_pool->leases.items[i]);
    }
    lease_pool->leases.count = lease_pool->started = lease_pool->settled = lease_pool->first_skipped_lease =
        0;
    lease_pool->bytes_before_assignment = bytes_read(lease_pool);
    lease_pool->skipped = (skm_skipped){0};
    lease_pool->failure.status = SKM_OK;
    lease_pool->cancelled = false;
    pthread_mutex_unlock(&lease_pool->lock);
}
