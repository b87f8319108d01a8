#include "worker/push/follow/rotation.h"

#include <dirent.h>
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>
#include <xxhash.h>

enum { LISTINGS_MAX = 100, RELIST_PAUSE_US = 5000 };

static const char digits[] = "0123456789";

typedef struct search {
    const skm_file_mark *mark;
    const skm_log_position *position; /* NULL to look for the mark's own file, and not for the next */
    const skm_log_file *live;
    DIR *folder;
    const char *log_name;
    char marked_name[NAME_MAX + 1]; /* what the mark's file is called now; empty if it is gone */
    uint64_t listing;               /* a digest of the names and inodes seen */
    skm_log_file found;
    uint64_t compressed_ns; /* the time of the oldest compressed file since the position, or 0 */
} search;

bool skm_is_rotated_name(const char *log_name, const char *name) {
    const size_t length = strlen(log_name);
    if (strncmp(name, log_name, length) != 0) {
        return false;
    }
    const char *suffix = name + length;
    return strspn(suffix, ".-_") != 0 && strpbrk(suffix, digits) != NULL &&
           suffix[strspn(suffix, "0123456789.-_:TZ")] == '\0';
}

static bool differ_only_in_numbers(const char *a, const char *b) {
    while (*a != '\0' || *b != '\0') {
        const size_t in_a = strspn(a, digits);
        const size_t in_b = strspn(b, digits);
        if (in_a != 0 && in_b != 0) {
            a += in_a;
            b += in_b;
        } else if (*a++ != *b++) {
            return false;
        }
    }
    return true;
}

/* Numbers that the log's own name has must stay, or web1.log would take the files of web2.log. */
static bool is_named_like_marked(const search *self, const char *name) {
    size_t shared = 0;
    while (self->log_name[shared] != '\0' && self->log_name[shared] == self->marked_name[shared]) {
        shared++;
    }
    size_t ending = 0;
    const size_t log_length = strlen(self->log_name);
    const size_t marked_length = strlen(self->marked_name);
    while (shared + ending < skm_min(log_length, marked_length) &&
           self->log_name[log_length - ending - 1] == self->marked_name[marked_length - ending - 1]) {
        ending++;
    }
    const size_t length = strlen(name);
    return length >= shared + ending && strncmp(name, self->log_name, shared) == 0 &&
           strcmp(name + length - ending, self->log_name + log_length - ending) == 0 &&
           differ_only_in_numbers(name, self->marked_name);
}

/* The inode settles the order of files that were made and written within one tick of the clock. */
static bool is_after(const skm_file_mark *a, const skm_file_mark *b) {
    if (a->since_ns != b->since_ns) {
        return a->since_ns > b->since_ns;
    }
    return a->modified_ns != b->modified_ns ? a->modified_ns > b->modified_ns : a->inode > b->inode;
}

static bool lies_between(const search *self, const skm_log_file *file) {
    const skm_file_mark *previous = &self->position->previous;
    const skm_file_mark start = skm_mark_at_start(file);
    const skm_log_file *live = self->live;
    if (skm_mark_is_of(self->mark, file) || skm_mark_is_of(previous, file) ||
        (live->fd >= 0 && (file->inode == live->inode || file->born_ns > live->born_ns))) {
        return false;
    }
    return is_after(&start, self->mark) && (file->born_ns == 0 || is_after(&start, previous));
}

/* Closes *file if it was copied from the mark's file while that was still being written. */
static skm_status close_if_copy(const skm_file_mark *mark, skm_log_file *file, skm_error *error) {
    skm_likeness likeness = SKM_OTHER_CONTENTS;
    if (file->fd >= 0 && mark->offset >= SKM_FINGERPRINT_BYTES && file->born_ns != 0 &&
        file->born_ns < mark->modified_ns) {
        SKM_TRY(skm_mark_compare(mark, file, &likeness, error));
    }
    if (likeness != SKM_OTHER_CONTENTS) {
        skm_log_file_close(file);
    }
    return SKM_OK;
}

static skm_status consider_marked(search *self, const char *name, const skm_log_file *file,
                                  skm_error *error) {
    if (!skm_mark_is_of(self->mark, file) || self->marked_name[0] != '\0') {
        return SKM_OK;
    }
    snprintf(self->marked_name, sizeof self->marked_name, "%s", name);
    return self->position == NULL ? skm_log_file_open(dirfd(self->folder), name, &self->found, error)
                                  : SKM_OK;
}

/* Compressors keep a file's time. */
static void consider_compressed(search *self, const char *name, const skm_log_file *file) {
    static const char *const endings[] = {".gz", ".bz2", ".xz", ".zst", ".lz4"};
    const char *ending = strrchr(name, '.');
    if (ending == NULL ||
        file->modified_ns <= skm_max(self->mark->modified_ns, self->position->previous.modified_ns)) {
        return;
    }
    char stem[NAME_MAX + 1];
    snprintf(stem, sizeof stem, "%.*s", (int)(ending - name), name);
    for (size_t i = 0; i < SKM_LENGTH(endings); i++) {
        if (strcmp(ending, endings[i]) == 0 && skm_is_rotated_name(self->log_name, stem) &&
            (self->compressed_ns == 0 || file->modified_ns < self->compressed_ns)) {
            self->compressed_ns = file->modified_ns;
        }
    }
}

static skm_status consider_next(search *self, const char *name, const skm_log_file *file, skm_error *error) {
    consider_compressed(self, name, file);
    const skm_file_mark start = skm_mark_at_start(file);
    const skm_file_mark best = skm_mark_at_start(&self->found);
    if (!(skm_is_rotated_name(self->log_name, name) || is_named_like_marked(self, name)) ||
        !lies_between(self, file) || (self->found.fd >= 0 && is_after(&start, &best))) {
        return SKM_OK;
    }
    skm_log_file opened;
    SKM_TRY(skm_log_file_open(dirfd(self->folder), name, &opened, error));
    skm_status status = close_if_copy(self->mark, &opened, error);
    if (opened.fd >= 0) {
        skm_log_file_close(&self->found);
        self->found = opened;
    }
    return status;
}

typedef skm_status file_visitor(search *self, const char *name, const skm_log_file *file, skm_error *error);

/* `visit` may be NULL. */
static skm_status list(search *self, file_visitor *visit, skm_error *error) {
    rewinddir(self->folder);
    self->listing = 0;
    for (;;) {
        errno = 0;
        const struct dirent *entry = readdir(self->folder);
        if (entry == NULL) {
            return errno == 0 ? SKM_OK : skm_fail_errno(error, "cannot list its folder");
        }
        skm_log_file file = SKM_NO_LOG_FILE;
        if (entry->d_type != DT_LNK && skm_log_file_stat(dirfd(self->folder), entry->d_name, &file) &&
            file.regular) {
            self->listing += XXH3_64bits_withSeed(entry->d_name, strlen(entry->d_name), file.inode);
            SKM_TRY(visit != NULL ? visit(self, entry->d_name, &file, error) : SKM_OK);
        }
    }
}

/* A listing can miss a file that is being renamed, so it counts only if the next one agrees. */
static skm_status search_once(search *self, bool *steady, skm_error *error) {
    skm_log_file_close(&self->found);
    self->marked_name[0] = '\0';
    self->compressed_ns = 0;
    SKM_TRY(list(self, consider_marked, error));
    const uint64_t first = self->listing;
    SKM_TRY(self->position != NULL ? list(self, consider_next, error) : SKM_OK);
    *steady = self->listing == first;
    SKM_TRY(list(self, NULL, error));
    *steady &= self->listing == first;
    return SKM_OK;
}

static skm_status search_folder(search *self, const char *path, skm_log_file *out, skm_error *error) {
    char real[PATH_MAX];
    if (realpath(path, real) == NULL) {
        snprintf(real, sizeof real, "%s", path);
    }
    char *slash = strrchr(real, '/');
    *slash = '\0';
    self->log_name = slash + 1;
    self->found = *out = SKM_NO_LOG_FILE;
    self->folder = opendir(slash != real ? real : "/");
    if (self->folder == NULL) {
        return errno == ENOENT ? SKM_OK : skm_fail_errno(error, "cannot list %s", real);
    }
    bool steady = false;
    skm_status status = search_once(self, &steady, error);
    for (unsigned tries = 1; status == SKM_OK && !steady && tries < LISTINGS_MAX; tries++) {
        usleep(RELIST_PAUSE_US);
        status = search_once(self, &steady, error);
    }
    closedir(self->folder);
    if (status != SKM_OK) {
        skm_log_file_close(&self->found);
    }
    *out = self->found;
    return status;
}

skm_status skm_rotation_find(const char *path, const skm_file_mark *mark, skm_log_file *out,
                             skm_error *error) {
    return search_folder(&(search){.mark = mark}, path, out, error);
}

skm_status skm_rotation_find_next(const char *path, const skm_log_position *position,
                                  const skm_log_file *live, skm_log_file *out, bool *compressed,
                                  skm_error *error) {
    search self = {.mark = &position->current, .position = position, .live = live};
    SKM_TRY(search_folder(&self, path, out, error));
    *compressed = self.compressed_ns != 0 && (out->fd < 0 || self.compressed_ns < out->modified_ns);
    return SKM_OK;
}
