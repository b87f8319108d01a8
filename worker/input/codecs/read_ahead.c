#include "worker/input/codecs/read_ahead.h"

#include <stdatomic.h>

#include "core/base/pages.h"
#include "proto/os/system.h"
#include "proto/os/thread_group.h"

/* A block is handed over after so many pulls even if it is empty, so that a reader that waits is always
 * waiting for bounded work. */
enum { BLOCKS = 4, BLOCK_BYTES = 192 * 1024, PULLS_IN_A_BLOCK = 64, STACK_BYTES = 96 * 1024 };

/* Longer than another reader pauses between two files. */
enum { PULLS_WITH_A_FREE_CORE = 32 };

/* Of this process: those that read through this file, and those that read ahead for them. */
static atomic_uint busy_threads;

typedef struct block {
    skm_pulled pulled;
    skm_status status; /* of the pull after these bytes */
    uint8_t bytes[BLOCK_BYTES];
} block;

struct skm_read_ahead {
    skm_source from;
    bool started;
    uint32_t pulls_with_a_free_core; /* in a row */
    skm_error fault;                 /* the thread's, until it hands over a block that failed */
    size_t given;                    /* the reader's: bytes of the oldest block that it has had */

    skm_thread_group group; /* of one; its lock guards the next three */
    uint64_t filled;
    uint64_t emptied;
    bool exhausted;

    block blocks[BLOCKS];
};

uint64_t skm_read_ahead_memory(void) {
    return sizeof(skm_read_ahead) + STACK_BYTES;
}

static void fill(skm_read_ahead *self, block *into) {
    skm_pulled *total = &into->pulled;
    *total = (skm_pulled){0};
    for (int i = 0; i < PULLS_IN_A_BLOCK && !total->ended && total->size + SKM_PULL_LEAST <= BLOCK_BYTES;
         i++) {
        skm_pulled got;
        into->status =
            skm_pull(self->from, into->bytes + total->size, BLOCK_BYTES - total->size, &got, &self->fault);
        if (into->status != SKM_OK) {
            return;
        }
        *total = (skm_pulled){total->size + got.size, total->stored + got.stored, got.ended};
    }
}

static bool fill_next(void *context, uint32_t thread) {
    (void)thread;
    skm_read_ahead *self = context;
    if (self->exhausted || self->group.ending || self->filled - self->emptied == BLOCKS) {
        return false;
    }
    block *next = &self->blocks[self->filled % BLOCKS];
    pthread_mutex_unlock(&self->group.lock);
    fill(self, next);
    pthread_mutex_lock(&self->group.lock);
    self->exhausted = next->status != SKM_OK || next->pulled.ended;
    self->filled++;
    pthread_cond_signal(&self->group.progressed);
    return true;
}

skm_status skm_read_ahead_new(skm_source from, skm_read_ahead **out, skm_error *error) {
    skm_read_ahead *self = skm_pages_new(sizeof *self, SKM_PAGES_SMALL);
    if (self == NULL) {
        return skm_fail_memory(error);
    }
    self->from = from;
    busy_threads++;
    *out = self;
    return SKM_OK;
}

void skm_read_ahead_destroy(skm_read_ahead **ahead) {
    if (*ahead != NULL) {
        if ((*ahead)->started) {
            skm_thread_group_end(&(*ahead)->group);
        }
        busy_threads -= 1 + (*ahead)->started;
        skm_pages_free(*ahead, sizeof **ahead);
        *ahead = NULL;
    }
}

static const block *wait_for_oldest(skm_read_ahead *self) {
    pthread_mutex_lock(&self->group.lock);
    while (self->filled == self->emptied) {
        skm_thread_group_wait(&self->group, NULL);
    }
    pthread_mutex_unlock(&self->group.lock);
    return &self->blocks[self->emptied % BLOCKS];
}

/* The stored bytes behind the first `given` of a block, in proportion. */
static uint64_t stored_share(skm_pulled whole, size_t given) {
    return given == whole.size ? whole.stored : whole.stored * given / whole.size;
}

static bool a_core_is_free(void) {
    static atomic_uint cores;
    if (cores == 0) {
        cores = skm_usable_cores();
    }
    return busy_threads < cores;
}

/* With no thread to be had, the reader goes on alone. */
static void start_if_worthwhile(skm_read_ahead *self) {
    self->pulls_with_a_free_core = a_core_is_free() ? self->pulls_with_a_free_core + 1 : 0;
    if (self->pulls_with_a_free_core == PULLS_WITH_A_FREE_CORE) {
        self->started = skm_thread_group_start(&self->group, 1, fill_next, self);
        busy_threads += self->started;
        if (!self->started) {
            skm_thread_group_end(&self->group);
            self->group = (skm_thread_group){0};
        }
    }
}

static skm_status pull_ahead(void *context, uint8_t *to, size_t capacity, skm_pulled *pulled,
                             skm_error *error) {
    skm_read_ahead *self = context;
    if (!self->started) {
        start_if_worthwhile(self);
    }
    if (!self->started) {
        return skm_pull(self->from, to, capacity, pulled, error);
    }
    const block *oldest = wait_for_oldest(self);
    size_t before = self->given;
    pulled->size = skm_min(capacity, oldest->pulled.size - before);
    if (pulled->size == 0 && oldest->status != SKM_OK) {
        return skm_fail(error, oldest->status, "%s", self->fault.message);
    }
    memcpy(to, oldest->bytes + before, pulled->size);
    self->given += pulled->size;
    pulled->stored =
        stored_share(oldest->pulled, self->given) - (before == 0 ? 0 : stored_share(oldest->pulled, before));
    if (self->given == oldest->pulled.size && oldest->status == SKM_OK) {
        pulled->ended = oldest->pulled.ended;
        self->given = 0;
        pthread_mutex_lock(&self->group.lock);
        self->emptied++;
        pthread_cond_signal(&self->group.work_came);
        pthread_mutex_unlock(&self->group.lock);
    }
    return SKM_OK;
}

skm_source skm_read_ahead_source(skm_read_ahead *ahead) {
    return (skm_source){pull_ahead, ahead};
}
