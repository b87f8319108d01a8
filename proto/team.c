#include "proto/team.h"

#include <pthread.h>
#include <stdbool.h>

#include "core/bytes.h"

#define IDLE SIZE_MAX

typedef struct shift shift;

typedef struct member {
    shift *shared;
    pthread_t thread;
    size_t in_hand;
} member;

struct shift {
    const skm_chores *chores;
    pthread_mutex_t lock; /* guards all below */
    pthread_cond_t chore_ended;
    size_t started;
    member members[SKM_TEAM_MAX];
};

/* Call it with the lock held. False if no chore is left to start. */
static bool work_on_next(member *self) {
    shift *shared = self->shared;
    const skm_chores *chores = shared->chores;
    if (shared->started == chores->count) {
        return false;
    }
    size_t index = self->in_hand = shared->started++;
    pthread_mutex_unlock(&shared->lock);
    chores->work(chores->context, index, (uint32_t)(self - shared->members));
    pthread_mutex_lock(&shared->lock);
    self->in_hand = IDLE;
    pthread_cond_signal(&shared->chore_ended);
    return true;
}

static void *help(void *context) {
    member *self = context;
    pthread_mutex_lock(&self->shared->lock);
    while (work_on_next(self)) {
    }
    pthread_mutex_unlock(&self->shared->lock);
    return NULL;
}

static bool is_done(const shift *shared, size_t index) {
    bool done = index < shared->started;
    for (size_t i = 0; i < SKM_TEAM_MAX; i++) {
        done &= shared->members[i].in_hand != index;
    }
    return done;
}

/* Delivering comes first, since only this thread can do it. */
static skm_status lead(shift *shared, skm_error *error) {
    const skm_chores *chores = shared->chores;
    skm_status status = SKM_OK;
    pthread_mutex_lock(&shared->lock);
    for (size_t next = 0; next < chores->count && status == SKM_OK;) {
        if (is_done(shared, next)) {
            pthread_mutex_unlock(&shared->lock);
            status = chores->deliver != NULL ? chores->deliver(chores->context, next, error) : SKM_OK;
            pthread_mutex_lock(&shared->lock);
            next++;
        } else if (!work_on_next(&shared->members[0])) {
            pthread_cond_wait(&shared->chore_ended, &shared->lock);
        }
    }
    shared->started = chores->count;
    pthread_mutex_unlock(&shared->lock);
    return status;
}

static skm_status run(uint32_t size, const skm_chores *chores, skm_error *error) {
    shift shared = {.chores = chores};
    pthread_mutex_init(&shared.lock, NULL);
    pthread_cond_init(&shared.chore_ended, NULL);
    for (size_t i = 0; i < SKM_TEAM_MAX; i++) {
        shared.members[i] = (member){.shared = &shared, .in_hand = IDLE};
    }
    size_t joined = 1;
    while (joined < skm_min(size, chores->count) &&
           pthread_create(&shared.members[joined].thread, NULL, help, &shared.members[joined]) == 0) {
        joined++;
    }
    skm_status status = lead(&shared, error);
    while (--joined != 0) {
        pthread_join(shared.members[joined].thread, NULL);
    }
    pthread_cond_destroy(&shared.chore_ended);
    pthread_mutex_destroy(&shared.lock);
    return status;
}

skm_team skm_team_of(uint32_t threads) {
    return (skm_team){(uint32_t)skm_min(skm_max(threads, 1), SKM_TEAM_MAX), run};
}
