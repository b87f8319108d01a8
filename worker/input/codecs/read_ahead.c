#include "worker/input/codecs/read_ahead.h"

#include <pthread.h>

#include "core/base/pages.h"

/* A block is handed over after so many pulls even if it is empty, so that a reader that waits is always
 * waiting for bounded work. */
enum { BLOCKS = 4, BLOCK_BYTES = 192 * 1024, PULLS_IN_A_BLOCK = 64, STACK_BYTES = 96 * 1024 };

typedef struct block {
    skm_pulled pulled;
    skm_status status; /* of the pull after these bytes */
    uint8_t bytes[BLOCK_BYTES];
} block;

struct skm_read_ahead {
    skm_source from;
    pthread_t thread;
    skm_error fault; /* the thread's, until it hands over a block that failed */
    size_t given;    /* the reader's: bytes of the oldest block that it has had */

    pthread_mutex_t lock;
    pthread_cond_t changed;
    uint64_t filled;
    uint64_t emptied;
    bool stopping;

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

static void *run(void *context) {
    skm_read_ahead *self = context;
    pthread_mutex_lock(&self->lock);
    for (bool last = false; !last && !self->stopping;) {
        if (self->filled - self->emptied == BLOCKS) {
            pthread_cond_wait(&self->changed, &self->lock);
            continue;
        }
        block *next = &self->blocks[self->filled % BLOCKS];
        pthread_mutex_unlock(&self->lock);
        fill(self, next);
        last = next->status != SKM_OK || next->pulled.ended;
        pthread_mutex_lock(&self->lock);
        self->filled++;
        pthread_cond_signal(&self->changed);
    }
    pthread_mutex_unlock(&self->lock);
    return NULL;
}

static void release(skm_read_ahead *self) {
    pthread_cond_destroy(&self->changed);
    pthread_mutex_destroy(&self->lock);
    skm_pages_free(self, sizeof *self);
}

skm_status skm_read_ahead_new(skm_source from, skm_read_ahead **out, skm_error *error) {
    skm_read_ahead *self = skm_pages_new(sizeof *self, SKM_PAGES_SMALL);
    if (self == NULL) {
        return skm_fail_memory(error);
    }
    self->from = from;
    pthread_mutex_init(&self->lock, NULL);
    pthread_cond_init(&self->changed, NULL);
    if (pthread_create(&self->thread, NULL, run, self) != 0) {
        release(self);
        return skm_fail(error, SKM_ERROR_MEMORY, "cannot start a thread");
    }
    *out = self;
    return SKM_OK;
}

void skm_read_ahead_destroy(skm_read_ahead **ahead) {
    skm_read_ahead *self = *ahead;
    if (self == NULL) {
        return;
    }
    pthread_mutex_lock(&self->lock);
    self->stopping = true;
    pthread_cond_signal(&self->changed);
    pthread_mutex_unlock(&self->lock);
    pthread_join(self->thread, NULL);
    release(self);
    *ahead = NULL;
}

static const block *wait_for_oldest(skm_read_ahead *self) {
    pthread_mutex_lock(&self->lock);
    while (self->filled == self->emptied) {
        pthread_cond_wait(&self->changed, &self->lock);
    }
    pthread_mutex_unlock(&self->lock);
    return &self->blocks[self->emptied % BLOCKS];
}

/* The stored bytes behind the first `given` of a block, in proportion. */
static uint64_t stored_share(skm_pulled whole, size_t given) {
    return given == whole.size ? whole.stored : whole.stored * given / whole.size;
}

static skm_status pull_ahead(void *context, uint8_t *to, size_t capacity, skm_pulled *pulled,
                             skm_error *error) {
    skm_read_ahead *self = context;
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
        pthread_mutex_lock(&self->lock);
        self->emptied++;
        pthread_cond_signal(&self->changed);
        pthread_mutex_unlock(&self->lock);
    }
    return SKM_OK;
}

skm_source skm_read_ahead_source(skm_read_ahead *ahead) {
    return (skm_source){pull_ahead, ahead};
}
