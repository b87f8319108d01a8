#include "worker/crew.h"

#include <pthread.h>
#include <stdlib.h>

#include "core/buffer.h"
#include "proto/message.h"
#include "proto/system.h"

typedef struct member {
    skm_hand hand;
    skm_crew *crew;
    pthread_t thread;
} member;

struct skm_crew {
    skm_crew_work work;
    member *members;
    uint32_t size;
    atomic_bool dismissed;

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
    uint64_t bytes_before_batch;
    skm_skipped skipped;
    size_t first_skipped_lease;
    uint64_t first_skipped_place;
    Skm__Skipped skipped_message;
    skm_error failure;
    size_t failed_lease; /* from 1 */
};

static void record(skm_crew *crew, size_t index, const skm_lease_result *result, const skm_error *failure) {
    if (failure != NULL) {
        if (crew->failure.status == SKM_OK) {
            crew->failure = *failure;
            crew->failed_lease = result->input_at_fault ? index + 1 : 0;
        }
        crew->dismissed = true;
        return;
    }
    crew->keys.items[index] = result->keys;
    crew->checksums.items[index] = result->checksum;
    uint64_t place = crew->leases.items[index]->place;
    bool earlier = place != crew->first_skipped_place ? place < crew->first_skipped_place
                                                      : index < crew->first_skipped_lease;
    if (result->skipped.count != 0 && (crew->skipped.count == 0 || earlier)) {
        crew->first_skipped_place = place;
        crew->skipped.first = result->skipped.first;
        crew->first_skipped_lease = index;
    }
    crew->skipped.count += result->skipped.count;
    skm_message_free(crew->leases.items[index]);
    crew->leases.items[index] = NULL;
    while (crew->settled < crew->started && crew->leases.items[crew->settled] == NULL) {
        crew->settled++;
    }
}

static void *serve(void *context) {
    member *self = context;
    skm_crew *crew = self->crew;
    pthread_mutex_lock(&crew->lock);
    while (!crew->closing) {
        if (crew->started == crew->leases.count || crew->dismissed) {
            pthread_cond_signal(&crew->work_ended);
            pthread_cond_wait(&crew->work_came, &crew->lock);
            continue;
        }
        size_t index = crew->started++;
        const Skm__Lease *lease = crew->leases.items[index];
        crew->busy++;
        pthread_mutex_unlock(&crew->lock);
        skm_lease_result result = {0};
        skm_error failure = {0};
        failure.status = crew->work.run(crew->work.context, &self->hand, lease, &result, &failure);
        self->hand.steps++;
        pthread_mutex_lock(&crew->lock);
        crew->busy--;
        record(crew, index, &result, failure.status != SKM_OK ? &failure : NULL);
    }
    pthread_mutex_unlock(&crew->lock);
    return NULL;
}

skm_status skm_crew_new(uint32_t threads, skm_crew_work work, skm_crew **out, skm_error *error) {
    skm_crew *crew = calloc(1, sizeof *crew);
    member *members = aligned_alloc(_Alignof(member), threads * sizeof *members);
    if (crew == NULL || members == NULL) {
        free(crew);
        free(members);
        return skm_fail_memory(error);
    }
    crew->work = work;
    crew->members = members;
    pthread_mutex_init(&crew->lock, NULL);
    pthread_cond_init(&crew->work_came, NULL);
    pthread_cond_init(&crew->work_ended, NULL);
    for (; crew->size < threads; crew->size++) {
        member *joining = &members[crew->size];
        *joining = (member){.hand = {.number = crew->size, .dismissed = &crew->dismissed}, .crew = crew};
        if (pthread_create(&joining->thread, NULL, serve, joining) != 0) {
            skm_crew_destroy(&crew);
            return skm_fail(error, SKM_ERROR_LIMIT, "cannot start %u threads; --threads sets fewer", threads);
        }
    }
    *out = crew;
    return SKM_OK;
}

void skm_crew_destroy(skm_crew **crew) {
    skm_crew *old = *crew;
    if (old == NULL) {
        return;
    }
    skm_crew_dismiss(old);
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
    *crew = NULL;
}

static skm_status append_leases(skm_crew *crew, Skm__Lease *const *leases, size_t count, skm_error *error) {
    SKM_TRY(skm_array_reserve(&crew->leases, count, error));
    SKM_TRY(skm_array_reserve(&crew->keys, crew->leases.count + count, error));
    SKM_TRY(skm_array_reserve(&crew->checksums, crew->leases.count + count, error));
    for (size_t i = 0; i < count; i++) {
        SKM_TRY(skm_message_copy(leases[i], &crew->leases.items[crew->leases.count], error));
        crew->leases.count++;
        pthread_cond_signal(&crew->work_came);
    }
    return SKM_OK;
}

skm_status skm_crew_assign(skm_crew *crew, Skm__Lease *const *leases, size_t count, skm_error *error) {
    pthread_mutex_lock(&crew->lock);
    skm_status status = append_leases(crew, leases, count, error);
    pthread_mutex_unlock(&crew->lock);
    return status;
}

static uint32_t idle_threads(const skm_crew *crew) {
    return crew->size - (uint32_t)skm_min(crew->size, crew->busy + (crew->leases.count - crew->started));
}

void skm_crew_wait(skm_crew *crew, bool all, uint64_t patience_ms) {
    struct timespec deadline = skm_deadline_in(patience_ms);
    pthread_mutex_lock(&crew->lock);
    while (crew->failure.status == SKM_OK && idle_threads(crew) < (all ? crew->size : 1) &&
           pthread_cond_clockwait(&crew->work_ended, &crew->lock, CLOCK_MONOTONIC, &deadline) == 0) {
    }
    pthread_mutex_unlock(&crew->lock);
}

static uint64_t bytes_read(const skm_crew *crew) {
    uint64_t bytes = 0;
    for (uint32_t i = 0; i < crew->size; i++) {
        bytes += crew->members[i].hand.bytes;
    }
    return bytes;
}

void skm_crew_report(skm_crew *crew, Skm__Poll *poll) {
    pthread_mutex_lock(&crew->lock);
    poll->received = (uint32_t)crew->leases.count;
    poll->settled = (uint32_t)crew->settled;
    poll->idle_threads = idle_threads(crew);
    poll->batch_bytes = bytes_read(crew) - crew->bytes_before_batch;
    pthread_mutex_unlock(&crew->lock);
    poll->bytes_read += bytes_read(crew);
    for (uint32_t i = 0; i < crew->size; i++) {
        poll->keys += crew->members[i].hand.keys;
        poll->steps += crew->members[i].hand.steps;
    }
}

bool skm_crew_failed(skm_crew *crew, Skm__Fail *fail) {
    pthread_mutex_lock(&crew->lock);
    fail->status = crew->failure.status;
    fail->message = crew->failure.message;
    fail->lease = (uint32_t)crew->failed_lease;
    pthread_mutex_unlock(&crew->lock);
    return fail->status != SKM_OK;
}

bool skm_crew_finished(skm_crew *crew, Skm__Commit *commit) {
    pthread_mutex_lock(&crew->lock);
    bool finished = crew->settled == crew->leases.count;
    pthread_mutex_unlock(&crew->lock);
    if (finished) {
        commit->n_keys = commit->n_checksums = crew->leases.count;
        commit->keys = crew->keys.items;
        commit->checksums = crew->checksums.items;
        crew->skipped_message = (Skm__Skipped)SKM__SKIPPED__INIT;
        crew->skipped_message.count = crew->skipped.count;
        crew->skipped_message.first = crew->skipped.first.message;
        commit->skipped = &crew->skipped_message;
        commit->first_skipped_lease = (uint32_t)crew->first_skipped_lease;
    }
    return finished;
}

void skm_crew_dismiss(skm_crew *crew) {
    pthread_mutex_lock(&crew->lock);
    crew->dismissed = true;
    while (crew->busy != 0) {
        pthread_cond_wait(&crew->work_ended, &crew->lock);
    }
    for (size_t i = 0; i < crew->leases.count; i++) {
        skm_message_free(crew->leases.items[i]);
    }
    crew->leases.count = crew->started = crew->settled = crew->first_skipped_lease = 0;
    crew->bytes_before_batch = bytes_read(crew);
    crew->skipped = (skm_skipped){0};
    crew->failure.status = SKM_OK;
    crew->dismissed = false;
    pthread_mutex_unlock(&crew->lock);
}
