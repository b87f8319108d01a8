#include "worker/input/storage/file_entries.h"

#include <errno.h>
#include <stdlib.h>

#include "proto/os/system.h"
#include "proto/os/thread_group.h"

enum { FEWEST_FOR_THREADS = 32, MOST_AT_ONCE = 512, MOST_THREADS = 8 };
/* A thread takes at most a few MiB, for a decoder, so that all of them stay a small part of --memory. */
#define MEMORY_FOR_A_THREAD (64 * SKM_MIB)
/* Larger files are few for their bytes, and judging one may take a large footer or a search for frames. */
#define LARGEST_JUDGED_AHEAD (256 * SKM_KIB)

typedef struct examination {
    const skm_lister *lister;
    const skm_place *folder;
    char *const *names;
    skm_entry *entries;
    size_t count;
    size_t next;
    skm_thread_group group; /* its lock guards `next` */
    skm_unpacked *unpacked[MOST_THREADS];
} examination;

/* A folder is known by its path, which is enough to end a loop of links. Where two mounts show the same one,
 * its files are still listed once. */
void skm_place_identify(skm_place *at) {
    at->id = S_ISDIR(at->about.st_mode) && at->real != NULL ? skm_file_id_of_path(at->real)
                                                            : skm_file_id_of(at->real, &at->about);
}

static char *join(const char *folder, const char *name) {
    size_t length = strlen(folder);
    char *path = malloc(length + strlen(name) + 2);
    if (path != NULL) {
        stpcpy(stpcpy(stpcpy(path, folder), folder[length - 1] == '/' ? "" : "/"), name);
    }
    return path;
}

/* Replaces `real` if the entry is a link. One that leads nowhere stays a link. */
static bool look_at(skm_place *at) {
    struct stat target;
    if (lstat(at->path, &at->about) != 0) {
        return false;
    }
    if (S_ISLNK(at->about.st_mode) && stat(at->path, &target) == 0) {
        at->about = target;
        free((char *)at->real);
        at->real = realpath(at->path, NULL);
    } else if (S_ISLNK(at->about.st_mode) && errno != ENOENT && errno != ELOOP && errno != ENOTDIR) {
        return false;
    }
    skm_place_identify(at);
    return true;
}

static void examine(const skm_lister *lister, const skm_place *folder, const char *name, skm_entry *entry) {
    *entry = (skm_entry){.place = {.path = join(folder->path, name),
                                   .name = join(folder->name, name),
                                   .real = join(folder->real != NULL ? folder->real : folder->path, name)}};
    skm_place *at = &entry->place;
    if (at->path == NULL || at->name == NULL || at->real == NULL) {
        entry->cause = ENOMEM;
    } else if (skm_lister_leaves_out(lister, at->name, true)) {
        entry->left_out = true;
    } else if (look_at(at)) {
        entry->left_out = skm_lister_leaves_out(lister, at->name, S_ISDIR(at->about.st_mode));
    } else {
        entry->cause = errno;
    }
}

static void judge_ahead(const skm_lister *lister, skm_entry *entry, skm_unpacked **unpacked) {
    skm_place *at = &entry->place;
    if (entry->cause == 0 && !entry->left_out && S_ISREG(at->about.st_mode) &&
        (uint64_t)at->about.st_size <= LARGEST_JUDGED_AHEAD) {
        entry->file = (Skm__InputFile)SKM__INPUT_FILE__INIT;
        entry->file.path = (char *)at->path;
        at->described =
            skm_lister_describe_quietly(lister, at->name, unpacked, &entry->file) ? &entry->file : NULL;
    }
}

static bool examine_next(void *context, uint32_t thread) {
    examination *self = context;
    if (self->next == self->count) {
        return false;
    }
    size_t index = self->next++;
    pthread_mutex_unlock(&self->group.lock);
    examine(self->lister, self->folder, self->names[index], &self->entries[index]);
    judge_ahead(self->lister, &self->entries[index], &self->unpacked[thread]);
    pthread_mutex_lock(&self->group.lock);
    return true;
}

static uint32_t threads_for(const skm_lister *lister, size_t count) {
    uint64_t most = count < FEWEST_FOR_THREADS ? 0 : lister->listing->room.memory / MEMORY_FOR_A_THREAD;
    return most < 2 ? 1 : (uint32_t)skm_min(skm_min(most, MOST_THREADS), skm_usable_cores());
}

size_t skm_entries_at_once(const skm_lister *lister, size_t count) {
    return threads_for(lister, count) > 1 ? skm_min(count, MOST_AT_ONCE) : 1;
}

void skm_entries_examine(const skm_lister *lister, const skm_place *folder, char *const *names, size_t count,
                         skm_entry *entries) {
    examination self = {
        .lister = lister, .folder = folder, .names = names, .entries = entries, .count = count};
    uint32_t threads = threads_for(lister, count);
    if (threads > 1) {
        skm_thread_group_start(&self.group, threads, examine_next, &self);
        skm_thread_group_end(&self.group);
        for (uint32_t i = 0; i < threads; i++) {
            skm_unpacked_destroy(&self.unpacked[i]);
        }
    }
    /* All of them, if no thread has started. */
    for (; self.next < count; self.next++) {
        examine(lister, folder, names[self.next], &entries[self.next]);
    }
}

void skm_entries_release(skm_entry *entries, size_t count) {
    for (skm_entry *entry = entries; entry < entries + count; entry++) {
        free((char *)entry->place.path);
        free((char *)entry->place.name);
        free((char *)entry->place.real);
    }
}
