#include "coordinator/reduce/scratch.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <unistd.h>
#include <xxhash.h>

#include "core/base/buffer.h"
#include "core/base/pages.h"
#include "proto/os/file_io.h"
#include "proto/storage/spool.h"

#define BLOCK_BYTES (128 * SKM_KIB)

typedef SKM_ARRAY(uint32_t) block_list;

/* Blocks in memory, or in the file. `free` always has room for them all, so giving one back cannot fail. */
typedef struct pool {
    uint32_t made;
    block_list free;
} pool;

struct skm_scratch {
    pthread_mutex_t lock; /* never held during a call on the file */
    uint8_t *memory;
    uint32_t memory_blocks; /* higher numbers are in the file */
    uint32_t allowed_blocks;
    pool in_memory;
    pool in_file;
    char *dir;
    int fd;
};

struct skm_blob {
    skm_scratch *scratch;
    atomic_uint owners;
    block_list blocks;
    uint64_t size;
    uint64_t consumed;
    bool sealed;
    uint64_t hash;
};

skm_status skm_scratch_new(uint64_t memory, const char *dir, skm_scratch **out, skm_error *error) {
    skm_scratch *scratch = calloc(1, sizeof *scratch);
    if (scratch == NULL) {
        return skm_fail_memory(error);
    }
    pthread_mutex_init(&scratch->lock, NULL);
    scratch->fd = -1;
    scratch->memory_blocks = (uint32_t)skm_min(memory / BLOCK_BYTES, INT32_MAX);
    scratch->allowed_blocks = scratch->memory_blocks;
    scratch->memory = skm_pages_new(scratch->memory_blocks * BLOCK_BYTES, SKM_PAGES_HUGE);
    scratch->dir = strdup(dir);
    if (scratch->memory == NULL || scratch->dir == NULL) {
        skm_scratch_destroy(&scratch);
        return skm_fail_memory(error);
    }
    *out = scratch;
    return SKM_OK;
}

void skm_scratch_limit(skm_scratch *scratch, uint64_t memory) {
    pthread_mutex_lock(&scratch->lock);
    scratch->allowed_blocks = (uint32_t)skm_min(memory / BLOCK_BYTES, scratch->memory_blocks);
    pthread_mutex_unlock(&scratch->lock);
}

void skm_scratch_destroy(skm_scratch **scratch) {
    skm_scratch *old = *scratch;
    if (old == NULL) {
        return;
    }
    if (old->fd >= 0) {
        close(old->fd);
    }
    skm_pages_free(old->memory, old->memory_blocks * BLOCK_BYTES);
    pthread_mutex_destroy(&old->lock);
    free(old->in_memory.free.items);
    free(old->in_file.free.items);
    free(old->dir);
    free(old);
    *scratch = NULL;
}

static skm_status take_from(pool *from, uint32_t first_number, uint32_t *block, skm_error *error) {
    if (from->free.count != 0) {
        *block = from->free.items[--from->free.count];
        return SKM_OK;
    }
    SKM_TRY(skm_array_reserve(&from->free, from->made + 1, error));
    *block = first_number + from->made++;
    return SKM_OK;
}

static skm_status take_block(skm_scratch *scratch, uint32_t *block, skm_error *error) {
    skm_status status = SKM_OK;
    int spare = -1; /* if another thread opened the file meanwhile */
    pthread_mutex_lock(&scratch->lock);
    if (scratch->in_memory.free.count != 0 || scratch->in_memory.made < scratch->allowed_blocks) {
        status = take_from(&scratch->in_memory, 0, block, error);
    } else {
        if (scratch->fd < 0) {
            pthread_mutex_unlock(&scratch->lock);
            status = skm_file_open_unnamed(scratch->dir, &spare, error);
            pthread_mutex_lock(&scratch->lock);
        }
        if (status == SKM_OK && scratch->fd < 0) {
            scratch->fd = spare;
            spare = -1;
        }
        if (status == SKM_OK) {
            status = take_from(&scratch->in_file, scratch->memory_blocks, block, error);
        }
    }
    pthread_mutex_unlock(&scratch->lock);
    if (spare >= 0) {
        close(spare);
    }
    return status;
}

static void give_back(skm_scratch *scratch, uint32_t block) {
    pthread_mutex_lock(&scratch->lock);
    bool in_memory = block < scratch->memory_blocks;
    pool *to = in_memory ? &scratch->in_memory : &scratch->in_file;
    to->free.items[to->free.count++] = block;
    /* An idle coordinator holds neither memory nor disk. */
    if (to->free.count == to->made) {
        to->free.count = to->made = 0;
        if (in_memory) {
            skm_pages_clear(scratch->memory, scratch->memory_blocks * BLOCK_BYTES);
        }
    }
    pthread_mutex_unlock(&scratch->lock);
}

bool skm_scratch_file_is_idle(skm_scratch *scratch) {
    pthread_mutex_lock(&scratch->lock);
    bool idle = scratch->fd >= 0 && scratch->in_file.made == 0;
    pthread_mutex_unlock(&scratch->lock);
    return idle;
}

void skm_scratch_close_idle_file(skm_scratch *scratch) {
    int fd = -1;
    pthread_mutex_lock(&scratch->lock);
    if (scratch->in_file.made == 0) {
        fd = scratch->fd;
        scratch->fd = -1;
    }
    pthread_mutex_unlock(&scratch->lock);
    if (fd >= 0) {
        close(fd);
    }
}

skm_status skm_blob_new(skm_scratch *scratch, skm_blob **out, skm_error *error) {
    *out = calloc(1, sizeof **out);
    if (*out == NULL) {
        return skm_fail_memory(error);
    }
    (*out)->scratch = scratch;
    (*out)->owners = 1;
    return SKM_OK;
}

void skm_blob_retain(skm_blob *blob) {
    blob->owners++;
}

void skm_blob_destroy(skm_blob **blob) {
    skm_blob *old = *blob;
    *blob = NULL;
    if (old != NULL && --old->owners == 0) {
        for (size_t i = old->sealed ? 0 : old->consumed / BLOCK_BYTES; i < old->blocks.count; i++) {
            give_back(old->scratch, old->blocks.items[i]);
        }
        free(old->blocks.items);
        free(old);
    }
}

uint64_t skm_blob_size(const skm_blob *blob) {
    return blob->size;
}

typedef enum direction { INTO_BLOB, OUT_OF_BLOB } direction;

/* Moves as many of `size` bytes as lie in one block. */
static skm_status move_some(const skm_blob *blob, uint64_t offset, direction way, uint8_t *bytes, size_t size,
                            size_t *moved, skm_error *error) {
    const skm_scratch *scratch = blob->scratch;
    uint32_t block = blob->blocks.items[offset / BLOCK_BYTES];
    uint64_t within = offset % BLOCK_BYTES;
    *moved = skm_min(size, BLOCK_BYTES - within);
    if (block < scratch->memory_blocks) {
        uint8_t *place = scratch->memory + block * BLOCK_BYTES + within;
        memcpy(way == INTO_BLOB ? place : bytes, way == INTO_BLOB ? bytes : place, *moved);
        return SKM_OK;
    }
    uint64_t at = (block - scratch->memory_blocks) * BLOCK_BYTES + within;
    skm_status status = way == INTO_BLOB
                            ? skm_file_write_at(scratch->fd, at, bytes, *moved, NULL)
                            : skm_span_read((skm_span){.fd = scratch->fd, .offset = at, .size = *moved}, 0,
                                            bytes, *moved, NULL);
    if (status != SKM_OK) {
        return skm_fail_errno(error,
                              "cannot %s a temporary file in %s (--tmp names another folder; a standing "
                              "coordinator takes its own)",
                              way == INTO_BLOB ? "write" : "read", scratch->dir);
    }
    return SKM_OK;
}

static skm_status append(void *context, const void *bytes, size_t size, skm_error *error) {
    skm_blob *blob = context;
    for (size_t done = 0, moved = 0; done < size; done += moved, blob->size += moved) {
        if (blob->size == blob->blocks.count * BLOCK_BYTES) {
            SKM_TRY(skm_array_reserve(&blob->blocks, 1, error));
            SKM_TRY(take_block(blob->scratch, &blob->blocks.items[blob->blocks.count], error));
            blob->blocks.count++;
        }
        SKM_TRY(move_some(blob, blob->size, INTO_BLOB, (uint8_t *)bytes + done, size - done, &moved, error));
    }
    return SKM_OK;
}

skm_writer skm_blob_writer(skm_blob *blob) {
    return (skm_writer){append, blob};
}

skm_status skm_blob_read(const skm_blob *blob, uint64_t offset, void *bytes, size_t size, skm_error *error) {
    for (size_t done = 0, moved = 0; done < size; done += moved) {
        SKM_TRY(
            move_some(blob, offset + done, OUT_OF_BLOB, (uint8_t *)bytes + done, size - done, &moved, error));
    }
    return SKM_OK;
}

skm_status skm_blob_seal(skm_blob *blob, uint64_t *hash, skm_error *error) {
    if (!blob->sealed) {
        XXH3_state_t state;
        XXH3_64bits_reset(&state);
        uint8_t bytes[BLOCK_BYTES / 4];
        for (uint64_t at = 0; at < blob->size; at += sizeof bytes) {
            size_t size = skm_min(sizeof bytes, blob->size - at);
            SKM_TRY(skm_blob_read(blob, at, bytes, size, error));
            XXH3_64bits_update(&state, bytes, size);
        }
        blob->hash = XXH3_64bits_digest(&state);
        blob->sealed = true;
    }
    *hash = blob->hash;
    return SKM_OK;
}

static skm_status consume(void *context, void *bytes, size_t capacity, size_t *got, skm_error *error) {
    skm_blob *blob = context;
    size_t size = skm_min(capacity, blob->size - blob->consumed);
    *got = 0;
    if (size == 0) {
        return SKM_OK;
    }
    SKM_TRY(move_some(blob, blob->consumed, OUT_OF_BLOB, bytes, size, got, error));
    blob->consumed += *got;
    if (blob->consumed % BLOCK_BYTES == 0 && !blob->sealed) {
        give_back(blob->scratch, blob->blocks.items[blob->consumed / BLOCK_BYTES - 1]);
    }
    return SKM_OK;
}

skm_reader skm_blob_consumer(skm_blob *blob) {
    return (skm_reader){consume, blob};
}
