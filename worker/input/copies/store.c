#include "worker/input/copies/store.h"

#include <linux/magic.h>
#include <pthread.h>
#include <search.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "proto/os/file_io.h"
#include "proto/storage/spool.h"

enum { INDEX_ENTRY_BYTES = 96 /* a copy and its node in the tree */ };
/* Enough for all that may be written between two looks at the folder. */
#define LEAST_FREE_ROOM (8 * SKM_MIB)
#define BYTES_BETWEEN_LOOKS SKM_MIB

/* Threads that shared a file would wait for each other's writes. */
typedef struct thread_file {
    int fd; /* -1 until it is needed */
    uint64_t size;
    uint64_t copies; /* in the index, or being read for the last time */
} thread_file;

struct skm_copy_store {
    skm_copy_store_options options;
    char *dir;
    atomic_bool lost;
    _Atomic uint64_t bytes;

    pthread_mutex_t lock; /* guards all below, and changes to the two above */
    bool read_again;
    bool full;
    bool in_memory;        /* the folder's pages are memory */
    uint64_t memory_limit; /* for the index, and for those pages */
    uint64_t next_look;    /* the bytes at which to look at the free room again */
    uint64_t largest_file; /* by `ulimit -f` */
    void *index;
    uint64_t copies;
    thread_file files[];
};

static uint64_t resource_limit(int resource) {
    struct rlimit limit;
    return getrlimit(resource, &limit) == 0 ? limit.rlim_cur : 0;
}

skm_copy_store *skm_copy_store_new(const skm_copy_store_options *options) {
    skm_copy_store *self = calloc(1, sizeof *self + options->threads * sizeof(thread_file));
    char *dir = strdup(skm_temporary_dir(options->dir));
    if (self == NULL || dir == NULL) {
        free(self);
        free(dir);
        return NULL;
    }
    self->options = *options;
    self->dir = dir;
    self->largest_file = resource_limit(RLIMIT_FSIZE);
    for (uint32_t thread = 0; thread < options->threads; thread++) {
        self->files[thread].fd = -1;
    }
    pthread_mutex_init(&self->lock, NULL);
    return self;
}

void skm_copy_store_destroy(skm_copy_store **store) {
    skm_copy_store *self = *store;
    if (self == NULL) {
        return;
    }
    for (uint32_t thread = 0; thread < self->options.threads; thread++) {
        if (self->files[thread].fd >= 0) {
            close(self->files[thread].fd);
        }
    }
    tdestroy(self->index, free);
    pthread_mutex_destroy(&self->lock);
    free(self->dir);
    free(self);
    *store = NULL;
}

/* Other threads may be using the files, so they are emptied and stay open. */
static void drop_all(skm_copy_store *self) {
    self->lost = true;
    for (uint32_t thread = 0; thread < self->options.threads; thread++) {
        thread_file *file = &self->files[thread];
        if (file->fd >= 0 && ftruncate(file->fd, 0) == 0) {
            self->bytes -= file->size;
            file->size = 0;
        }
    }
    tdestroy(self->index, free);
    self->index = NULL;
    self->copies = 0;
}

static void lock_and_drop_all(skm_copy_store *self) {
    pthread_mutex_lock(&self->lock);
    drop_all(self);
    pthread_mutex_unlock(&self->lock);
}

static uint64_t memory_taken(const skm_copy_store *self) {
    return self->copies * INDEX_ENTRY_BYTES + (self->in_memory ? self->bytes : 0);
}

uint64_t skm_copy_store_begin_round(skm_copy_store *store, bool read_again, uint32_t threads,
                                    uint64_t spare_memory) {
    if (store == NULL) {
        return 0;
    }
    uint64_t share = spare_memory / 4;
    /* The first round decides, since later ones must have room to read what it wrote. */
    store->options.combines &= store->copies != 0 || (uint64_t)threads * SKM_COMBINING_BYTES <= share / 2;
    uint64_t blocks =
        (uint64_t)threads * (SKM_COPY_BLOCK + (store->options.combines ? SKM_COMBINING_BYTES : 0));
    if (blocks + memory_taken(store) > spare_memory / 2) {
        drop_all(store);
    }
    store->read_again = read_again;
    store->memory_limit = share - skm_min(share, blocks);
    if (store->lost || (store->copies == 0 && !read_again)) {
        return 0;
    }
    return blocks + skm_max(memory_taken(store), read_again ? store->memory_limit : 0);
}

bool skm_copy_store_combines(const skm_copy_store *store) {
    return store->options.combines;
}

uint64_t skm_copy_store_bytes(skm_copy_store *store) {
    return store != NULL ? store->bytes : 0;
}

static uint64_t look_at_free_room(skm_copy_store *self) {
    struct statfs system;
    if (statfs(self->dir, &system) != 0) {
        return 0;
    }
    self->in_memory = system.f_type == TMPFS_MAGIC || system.f_type == RAMFS_MAGIC;
    return (uint64_t)system.f_bavail * (uint64_t)system.f_frsize;
}

/* Copies left at least as much room as they took, so they go when others have used half of that. */
void skm_copy_store_give_way(skm_copy_store *store) {
    if (skm_copy_store_bytes(store) == 0) {
        return;
    }
    pthread_mutex_lock(&store->lock);
    if (look_at_free_room(store) < skm_max(store->bytes * store->options.workers / 2, LEAST_FREE_ROOM)) {
        drop_all(store);
    }
    pthread_mutex_unlock(&store->lock);
}

static bool has_room_for(skm_copy_store *self, const thread_file *file, uint64_t size) {
    if (self->bytes + size > self->next_look) {
        self->next_look = self->bytes + BYTES_BETWEEN_LOOKS;
        uint64_t to_leave = skm_max(self->next_look * self->options.workers, 2 * LEAST_FREE_ROOM);
        self->full |= look_at_free_room(self) < to_leave + BYTES_BETWEEN_LOOKS;
    }
    self->full |= self->bytes + size > self->options.limit || file->size + size > self->largest_file ||
                  memory_taken(self) + INDEX_ENTRY_BYTES + (self->in_memory ? size : 0) > self->memory_limit;
    return !self->full && !self->lost;
}

/* Half of the descriptors are left for reading the input. */
static bool open_file(const skm_copy_store *self, thread_file *file) {
    if (file->fd < 0 && skm_file_open_unnamed(self->dir, &file->fd, NULL) == SKM_OK &&
        (uint64_t)file->fd >= resource_limit(RLIMIT_NOFILE) / 2) {
        close(file->fd);
        file->fd = -1;
    }
    return file->fd >= 0;
}

bool skm_copy_begin_writing(skm_copy_store *store, skm_copy *copy) {
    thread_file *file = &store->files[copy->thread];
    pthread_mutex_lock(&store->lock);
    bool begun = store->read_again && has_room_for(store, file, 1) && open_file(store, file);
    copy->offset = file->size;
    copy->size = 0;
    pthread_mutex_unlock(&store->lock);
    return begun;
}

bool skm_copy_append(skm_copy_store *store, skm_copy *copy, skm_bytes block) {
    thread_file *file = &store->files[copy->thread];
    pthread_mutex_lock(&store->lock);
    bool granted = has_room_for(store, file, block.size);
    file->size += granted ? block.size : 0;
    store->bytes += granted ? block.size : 0;
    pthread_mutex_unlock(&store->lock);
    if (!granted) {
        return false;
    }
    /* A quota, say, does not show in the free room, and spills would meet it too. */
    if (skm_file_write_at(file->fd, copy->offset + copy->size, block.data, block.size, NULL) != SKM_OK) {
        lock_and_drop_all(store);
        return false;
    }
    copy->size += block.size;
    return true;
}

static int by_split(const void *left, const void *right) {
    return memcmp(((const skm_copy *)left)->split, ((const skm_copy *)right)->split, 2 * sizeof(uint64_t));
}

static bool add_to_index(skm_copy_store *self, const skm_copy *copy) {
    skm_copy *entry = malloc(sizeof *entry);
    if (entry == NULL) {
        return false;
    }
    *entry = *copy;
    skm_copy **found = (skm_copy **)tsearch(entry, &self->index, by_split);
    if (found == NULL || *found != entry) {
        free(entry);
        return false;
    }
    self->copies++;
    self->files[copy->thread].copies++;
    return true;
}

void skm_copy_end_writing(skm_copy_store *store, const skm_copy *copy, bool whole) {
    thread_file *file = &store->files[copy->thread];
    pthread_mutex_lock(&store->lock);
    if (store->lost) {
        drop_all(store); /* a write may have been under way */
    } else if (!(whole && add_to_index(store, copy)) && ftruncate(file->fd, (off_t)copy->offset) == 0) {
        store->bytes -= file->size - copy->offset;
        file->size = copy->offset;
    }
    pthread_mutex_unlock(&store->lock);
}

bool skm_copy_begin_reading(skm_copy_store *store, skm_copy *copy) {
    pthread_mutex_lock(&store->lock);
    skm_copy **found = (skm_copy **)tfind(copy, &store->index, by_split);
    skm_copy *entry = found != NULL ? *found : NULL;
    bool begun = entry != NULL;
    *copy = begun ? *entry : *copy;
    if (begun && !store->read_again) {
        tdelete(copy, &store->index, by_split);
        free(entry);
        store->copies--;
    }
    pthread_mutex_unlock(&store->lock);
    return begun;
}

bool skm_copy_read(skm_copy_store *store, const skm_copy *copy, uint64_t at, uint8_t *to, size_t size) {
    skm_span span = {.fd = store->files[copy->thread].fd, .offset = copy->offset, .size = copy->size};
    if (skm_span_read(span, at, to, size, NULL) != SKM_OK) {
        lock_and_drop_all(store);
    }
    return !store->lost;
}

void skm_copy_end_reading(skm_copy_store *store, const skm_copy *copy) {
    thread_file *file = &store->files[copy->thread];
    int used_up = -1;
    pthread_mutex_lock(&store->lock);
    if (!store->read_again && --file->copies == 0) {
        used_up = file->fd;
        store->bytes -= file->size;
        *file = (thread_file){.fd = -1};
    }
    pthread_mutex_unlock(&store->lock);
    if (used_up >= 0) {
        close(used_up);
    }
}
