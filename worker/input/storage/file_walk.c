/* No folder stays open while another is read, so depth costs no descriptors. */
#include "worker/input/storage/file_walk.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#include "core/base/buffer.h"
#include "worker/input/storage/file.h"
#include "worker/input/storage/file_entries.h"

enum { NAME_BYTES = 48 /* beside its text: malloc's share, and a pointer in the list and in qsort's copy */ };

typedef SKM_ARRAY(char *) name_list;

static skm_status settle_errno(skm_lister *self, const skm_place *at, skm_error *error) {
    skm_error_set_errno(&self->fault, "cannot open");
    return skm_lister_settle(self, at->name, error);
}

/* A URL of another scheme has been taken for a path. */
static skm_status settle_missing(skm_lister *self, const skm_place *at, skm_error *error) {
    size_t scheme = strcspn(at->name, ":/");
    if (errno != ENOENT || strncmp(at->name + scheme, "://", strlen("://")) != 0) {
        return settle_errno(self, at, error);
    }
    skm_error_set(&self->fault, SKM_ERROR_IO,
                  "no such file, and a URL must start with s3://, http:// or https://");
    return skm_lister_settle(self, at->name, error);
}

static skm_found found_at(const skm_place *at) {
    return (skm_found){.name = at->name,
                       .named = at->named,
                       .size = S_ISREG(at->about.st_mode) ? (uint64_t)at->about.st_size : 0,
                       .id = at->id,
                       .described = at->described != NULL};
}

static skm_status list_file(skm_lister *self, const skm_place *at, skm_error *error) {
    Skm__InputFile file = at->described != NULL ? *at->described : (Skm__InputFile)SKM__INPUT_FILE__INIT;
    file.path = (char *)at->path;
    skm_found found = found_at(at);
    return skm_lister_add(self, &found, &file, error);
}

static skm_status list_pipe(skm_lister *self, const char *path, const skm_place *at, skm_error *error) {
    bool standard = strcmp(path, "-") == 0;
    if (self->listing->spool_dir == NULL) {
        return skm_fail(error, SKM_ERROR_ARGUMENT,
                        "%s: a pipe or device cannot be read here; save it to a file", at->name);
    }
    int fd = standard ? STDIN_FILENO : open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY);
    if (fd < 0) {
        return settle_errno(self, at, error);
    }
    char copy[PATH_MAX];
    skm_status status = skm_spool_pipe(fd, self->listing->spool_dir, copy, &self->fault);
    if (!standard) {
        close(fd);
    }
    skm_place spooled = *at;
    spooled.path = copy;
    return status == SKM_OK ? list_file(self, &spooled, error) : skm_lister_settle(self, at->name, error);
}

static int compare_names(const void *a, const void *b) {
    return strcmp(*(char *const *)a, *(char *const *)b);
}

static skm_status collect_names(skm_lister *self, DIR *folder, name_list *names, skm_error *error) {
    for (;;) {
        errno = 0;
        const struct dirent *found = readdir(folder);
        if (found == NULL) {
            return errno == 0 ? SKM_OK : skm_fail_errno(error, "cannot read");
        }
        if (found->d_name[0] != '.') {
            SKM_TRY(skm_array_reserve(names, 1, error));
            names->items[names->count] = strdup(found->d_name);
            if (names->items[names->count++] == NULL) {
                return skm_fail_memory(error);
            }
            self->bytes += NAME_BYTES + strlen(found->d_name);
            SKM_TRY(skm_lister_check_room(self, self->listed + names->count, error));
        }
    }
}

static skm_status read_names(skm_lister *self, const char *path, name_list *names, skm_error *error) {
    int fd = -1;
    SKM_TRY(skm_input_open(path, self->listing->root, &fd, error));
    DIR *folder = fdopendir(fd);
    if (folder == NULL) {
        skm_error_set_errno(error, "cannot read");
        close(fd);
        return SKM_ERROR_IO;
    }
    skm_status status = collect_names(self, folder, names, error);
    closedir(folder);
    if (status == SKM_OK && names->count > 1) {
        qsort(names->items, names->count, sizeof *names->items, compare_names);
    }
    return status;
}

static void forget_name(skm_lister *self, char **name) {
    if (*name != NULL) {
        self->bytes -= NAME_BYTES + strlen(*name);
        free(*name);
        *name = NULL;
    }
}

static skm_status list_entry(skm_lister *self, const skm_entry *entry, skm_error *error);

static skm_status list_entries(skm_lister *self, const skm_place *folder, const name_list *names,
                               skm_error *error) {
    size_t at_once = skm_entries_at_once(self, names->count);
    skm_entry *entries = malloc(at_once * sizeof *entries);
    skm_status status = entries != NULL ? SKM_OK : skm_fail_memory(error);
    for (size_t first = 0; first < names->count && status == SKM_OK; first += at_once) {
        size_t count = skm_min(at_once, names->count - first);
        skm_entries_examine(self, folder, names->items + first, count, entries);
        for (size_t i = 0; i < count && status == SKM_OK; i++) {
            status = list_entry(self, &entries[i], error);
            forget_name(self, &names->items[first + i]);
        }
        skm_entries_release(entries, count);
    }
    free(entries);
    return status;
}

static skm_status list_folder(skm_lister *self, const skm_place *at, skm_error *error) {
    SKM_TRY(skm_lister_remember(self, &self->seen, at->id, error));
    name_list names = {0};
    skm_status status = read_names(self, at->path, &names, &self->fault) == SKM_OK
                            ? list_entries(self, at, &names, error)
                            : skm_lister_settle(self, at->name, error);
    for (size_t i = 0; i < names.count; i++) {
        forget_name(self, &names.items[i]);
    }
    free(names.items);
    return status;
}

/* Every ext4 volume has one at its top that only root may read. It is no part of the input, so it is not
 * counted among what was passed over. */
static bool is_closed_lost_and_found(const skm_place *at) {
    return S_ISDIR(at->about.st_mode) && strcmp(strrchr(at->path, '/'), "/lost+found") == 0 &&
           faccessat(AT_FDCWD, at->path, R_OK | X_OK, AT_EACCESS) != 0 && errno == EACCES;
}

static skm_status list_found(skm_lister *self, const skm_place *at, skm_error *error) {
    if (skm_file_set_holds(&self->seen, at->id) || skm_file_set_holds(&self->passed_over, at->id)) {
        return SKM_OK;
    }
    skm_own_output output = skm_own_outputs_find(&self->outputs, at->real, &at->about);
    if (output != SKM_NOT_OWN) {
        if (output <= SKM_OWN_SECOND_RESULT && at->about.st_size != 0) {
            self->found_result = self->outputs.places[output].path;
        }
        return SKM_OK;
    }
    if (is_closed_lost_and_found(at)) {
        skm_file_notice(&self->file_notices, SKM_FILE_NOTICE_PASSED_OVER, at->name,
                        "the file system's own folder, unreadable");
        return SKM_OK;
    }
    if (S_ISDIR(at->about.st_mode)) {
        return list_folder(self, at, error);
    }
    if (S_ISREG(at->about.st_mode)) {
        return list_file(self, at, error);
    }
    skm_found found = found_at(at);
    return skm_lister_pass_over(
        self, &found, S_ISLNK(at->about.st_mode) ? "a link that leads nowhere" : "a pipe, socket or device",
        error);
}

static skm_status list_entry(skm_lister *self, const skm_entry *entry, skm_error *error) {
    switch (entry->cause) {
    case 0:
        return entry->left_out ? SKM_OK : list_found(self, &entry->place, error);
    case ENOMEM:
        return skm_fail_memory(error);
    case ENOENT:
        skm_file_notice(&self->file_notices, SKM_FILE_NOTICE_PASSED_OVER, entry->place.name,
                        "it was removed during the listing");
        return SKM_OK;
    default:
        errno = entry->cause;
        return settle_errno(self, &entry->place, error);
    }
}

/* Whether other processes can find the same bytes by a path. Not so for /dev/fd/N of a deleted file, nor
 * for the files of /proc, which claim to be empty. */
static bool is_lasting(const char *real, const struct stat *about) {
    return real != NULL &&
           (S_ISDIR(about->st_mode) ||
            (S_ISREG(about->st_mode) && strncmp(real, "/proc/", 6) != 0 && strncmp(real, "/sys/", 5) != 0));
}

bool skm_input_is_stream(const char *path) {
    struct stat about;
    char real[PATH_MAX];
    return strcmp(path, "-") == 0 || (stat(path, &about) == 0 && !is_lasting(realpath(path, real), &about));
}

static skm_status list_path(const skm_storage_session *session, const char *path, skm_lister *self,
                            skm_error *error) {
    bool standard = strcmp(path, "-") == 0;
    char real[PATH_MAX];
    skm_place given = {.path = real, .name = standard ? "standard input" : path, .named = true};
    if (!standard && skm_input_check_root(path, session->root, &self->fault) != SKM_OK) {
        return skm_lister_settle(self, given.name, error);
    }
    if ((standard ? fstat(STDIN_FILENO, &given.about) : stat(path, &given.about)) != 0) {
        return settle_missing(self, &given, error);
    }
    given.real = realpath(standard ? "/proc/self/fd/0" : path, real);
    skm_place_identify(&given);
    if (skm_file_set_holds(&self->seen, given.id)) {
        return SKM_OK;
    }
    if (S_ISREG(given.about.st_mode) &&
        skm_own_outputs_find(&self->outputs, given.real, &given.about) != SKM_NOT_OWN) {
        self->named_output = given.name;
        return SKM_OK;
    }
    if (standard || !is_lasting(given.real, &given.about)) {
        return list_pipe(self, path, &given, error);
    }
    if (!S_ISDIR(given.about.st_mode)) {
        return list_file(self, &given, error);
    }
    skm_lister_enter_folder(self, given.name);
    return list_folder(self, &given, error);
}

skm_status skm_files_list(skm_storage_session *session, const char *const *paths, size_t count,
                          skm_lister *lister, skm_error *error) {
    for (size_t i = 0; i < count; i++) {
        SKM_TRY(list_path(session, paths[i], lister, error));
    }
    return SKM_OK;
}
