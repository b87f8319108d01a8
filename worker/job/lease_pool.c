#include "worker/job/lease_pool.h"

#include <stdlib.h>

#include "core/base/buffer.h"
#include "proto/message.h"
#include "proto/os/system.h"
#include "proto/os/thread_group.h"

struct skm_lease_pool {
    skm_lease_work work;
    skm_thread_stats *stats; /* for each thread */
    atomic_bool cancelled;

    skm_thread_group group;         /* its lock guards all below */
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
    skm_remarks_message remarks_message;
    skm_error failure;
    size_t failed_lease; /* from 1 */
};

static void record(skm_lease_pool *pool, size_t index, const skm_lease_result *result,
                   const skm_error *failure) {
    if (failure != NULL) {
        if (pool->failure.status == SKM_OK) {
            pool->failure = *failure;
            pool->failed_lease = result->in_file ? index + 1 : 0;
        }
        pool->cancelled = true;
        return;
    }
    pool->keys.items[index] = result->keys;
    pool->checksums.items[index] = result->checksum;
    uint64_t place = pool->leases.items[index]->place;
    bool earlier = place != pool->first_skipped_place ? place < pool->first_skipped_place
                                                      : index < pool->first_skipped_lease;
    if (result->skipped.count != 0 && (pool->skipped.count == 0 || earlier)) {
        pool->first_skipped_place = place;
        pool->skipped.first = result->skipped.first;
        pool->first_skipped_lease = index;
    }
    pool->skipped.count += result->skipped.count;
    skm_remarks_add(&pool->skipped.remarks, &result->skipped.remarks);
    skm_message_free(pool->leases.items[index]);
    pool->leases.items[index] = NULL;
    while (pool->settled < pool->started && pool->leases.items[pool->settled] == NULL) {
        pool->settled++;
    }
}

static bool read_next_lease(void *context, uint32_t thread) {
    skm_lease_pool *pool = context;
    if (pool->started == pool->leases.count || pool->cancelled) {
        return false;
    }
    size_t index = pool->started++;
    const Skm__Lease *lease = pool->leases.items[index];
    pool->busy++;
    pthread_mutex_unlock(&pool->group.lock);
    skm_lease_result result = {0};
    skm_error failure = {0};
    failure.status = pool->work.run(pool->work.context, &pool->stats[thread], lease, &result, &failure);
    pool->stats[thread].steps++;
    pthread_mutex_lock(&pool->group.lock);
    pool->busy--;
    record(pool, index, &result, failure.status != SKM_OK ? &failure : NULL);
    return true;
}

skm_status skm_lease_pool_new(uint32_t threads, skm_lease_work work, skm_lease_pool **out, skm_error *error) {
    skm_lease_pool *pool = calloc(1, sizeof *pool);
    skm_thread_stats *stats = aligned_alloc(_Alignof(skm_thread_stats), threads * sizeof *stats);
    if (pool == NULL || stats == NULL) {
        free(pool);
        free(stats);
        return skm_fail_memory(error);
    }
    pool->work = work;
    pool->stats = stats;
    for (uint32_t i = 0; i < threads; i++) {
        stats[i] = (skm_thread_stats){.number = i, .cancelled = &pool->cancelled};
    }
    if (!skm_thread_group_start(&pool->group, threads, read_next_lease, pool)) {
        skm_lease_pool_destroy(&pool);
        return skm_fail(error, SKM_ERROR_LIMIT, "cannot start %u threads; --threads sets fewer", threads);
    }
    *out = pool;
    return SKM_OK;
}

void skm_lease_pool_destroy(skm_lease_pool **pool) {
    skm_lease_pool *old = *pool;
    if (old == NULL) {
        return;
    }
    skm_lease_pool_cancel(old);
    skm_thread_group_end(&old->group);
    free(old->leases.items);
    free(old->keys.items);
    free(old->checksums.items);
    free(old->stats);
    free(old);
    *pool = NULL;
}

static skm_status append_leases(skm_lease_pool *pool, Skm__Lease *const *leases, size_t count,
                                skm_error *error) {
    SKM_TRY(skm_array_reserve(&pool->leases, count, error));
    SKM_TRY(skm_array_reserve(&pool->keys, pool->leases.count + count, error));
    SKM_TRY(skm_array_reserve(&pool->checksums, pool->leases.count + count, error));
    for (size_t i = 0; i < count; i++) {
        SKM_TRY(skm_message_copy(leases[i], &pool->leases.items[pool->leases.count], error));
        pool->leases.count++;
        pthread_cond_signal(&pool->group.work_came);
    }
    return SKM_OK;
}

skm_status skm_lease_pool_assign(skm_lease_pool *pool, Skm__Lease *const *leases, size_t count,
                                 skm_error *error) {
    pthread_mutex_lock(&pool->group.lock);
    skm_status status = append_leases(pool, leases, count, error);
    pthread_mutex_unlock(&pool->group.lock);
    return status;
}

static uint32_t idle_threads(const skm_lease_pool *pool) {
    return pool->group.size -
           (uint32_t)skm_min(pool->group.size, pool->busy + (pool->leases.count - pool->started));
}

void skm_lease_pool_wait(skm_lease_pool *pool, bool all, uint64_t timeout_ms) {
    struct timespec deadline = skm_deadline_in(timeout_ms);
    pthread_mutex_lock(&pool->group.lock);
    while (pool->failure.status == SKM_OK && idle_threads(pool) < (all ? pool->group.size : 1) &&
           skm_thread_group_wait(&pool->group, &deadline)) {
    }
    pthread_mutex_unlock(&pool->group.lock);
}

static uint64_t bytes_read(const skm_lease_pool *pool) {
    uint64_t bytes = 0;
    for (uint32_t i = 0; i < pool->group.size; i++) {
        bytes += pool->stats[i].bytes;
    }
    return bytes;
}

void skm_lease_pool_report(skm_lease_pool *pool, Skm__Poll *poll) {
    pthread_mutex_lock(&pool->group.lock);
    poll->received = (uint32_t)pool->leases.count;
    poll->settled = (uint32_t)pool->settled;
    poll->idle_threads = idle_threads(pool);
    poll->batch_bytes = bytes_read(pool) - pool->bytes_before_assignment;
    pthread_mutex_unlock(&pool->group.lock);
    poll->bytes_read += bytes_read(pool);
    for (uint32_t i = 0; i < pool->group.size; i++) {
        poll->keys += pool->stats[i].keys;
        poll->steps += pool->stats[i].steps;
    }
}

bool skm_lease_pool_failed(skm_lease_pool *pool, Skm__Fail *fail) {
    pthread_mutex_lock(&pool->group.lock);
    fail->status = pool->failure.status;
    fail->message = pool->failure.message;
    fail->blame = skm_error_blame(&pool->failure);
    fail->lease = (uint32_t)pool->failed_lease;
    pthread_mutex_unlock(&pool->group.lock);
    return fail->status != SKM_OK;
}

bool skm_lease_pool_finished(skm_lease_pool *pool, Skm__Commit *commit) {
    pthread_mutex_lock(&pool->group.lock);
    bool finished = pool->settled == pool->leases.count;
    pthread_mutex_unlock(&pool->group.lock);
    if (finished) {
        commit->n_keys = commit->n_checksums = pool->leases.count;
        commit->keys = pool->keys.items;
        commit->checksums = pool->checksums.items;
        pool->skipped_message = (Skm__Skipped)SKM__SKIPPED__INIT;
        pool->skipped_message.count = pool->skipped.count;
        pool->skipped_message.first = pool->skipped.first.message;
        skm_remarks_encode(&pool->skipped.remarks, &pool->remarks_message, &pool->skipped_message);
        commit->skipped = &pool->skipped_message;
        commit->first_skipped_lease = (uint32_t)pool->first_skipped_lease;
    }
    return finished;
}

void skm_lease_pool_cancel(skm_lease_pool *pool) {
    pthread_mutex_lock(&pool->group.lock);
    pool->cancelled = true;
    while (pool->busy != 0) {
        skm_thread_group_wait(&pool->group, NULL);
    }
    for (size_t i = 0; i < pool->leases.count; i++) {
        skm_message_free(pool->leases.items[i]);
    }
    pool->leases.count = pool->started = pool->settled = pool->first_skipped_lease = 0;
    pool->bytes_before_assignment = bytes_read(pool);
    pool->skipped = (skm_skipped){0};
    pool->failure.status = SKM_OK;
    pool->cancelled = false;
    pthread_mutex_unlock(&pool->group.lock);
}
