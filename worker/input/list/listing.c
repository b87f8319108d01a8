/* From the paths that a user gave to files. No folder stays open while another is read, so depth costs no
 * descriptors. */
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "core/base/buffer.h"
#include "core/base/units.h"
#include "worker/input/input.h"
#include "worker/input/list/describe.h"
#include "worker/input/list/file_set.h"
#include "worker/input/list/own_outputs.h"
#include "worker/input/list/pipe_copy.h"
#include "worker/input/storage/file.h"

enum {
    NAME_BYTES = 48, /* beside its text: malloc's share, and a pointer in the list and in qsort's copy */
    FEW_FILES = 100  /* so few are not why memory is short, and the caller knows what is */
};

typedef struct walk {
    const skm_listing *listing;
    skm_file_notices file_notices;
    skm_unpacked *unpacked;
    skm_file_set seen;
    skm_file_set
        passed_over; /* apart, since a binary file in a folder is still refused if it is named later */
    skm_own_outputs outputs;
    const char *named_output;
    bool found_result; /* a folder holds the file that the result is to replace, and it is not empty */
    uint64_t listed;
    uint64_t bytes; /* that the sets and the names read from folders take */
    skm_error fault;
} walk;

typedef struct place {
    const char *path; /* absolute */
    const char *name; /* as the user would write it */
    const char *real; /* with links resolved; NULL if there is no such path */
    bool named;       /* given by the user, not found in a folder */
    struct stat about;
    skm_file_id id;
} place;

typedef SKM_ARRAY(char *) name_list;

/* A folder is known by its path, which is enough to end a loop of links. Where two mounts show the same one,
 * its files are still listed once. */
static void identify(place *at) {
    at->id = S_ISDIR(at->about.st_mode) && at->real != NULL ? skm_file_id_of_path(at->real)
                                                            : skm_file_id_of(at->real, &at->about);
}

static skm_status remember(walk *self, skm_file_set *set, const place *at, skm_error *error) {
    self->bytes += SKM_FILE_SET_ENTRY_BYTES;
    return skm_file_set_add(set, at->id, error);
}

static skm_status pass_over(walk *self, const place *at, const char *cause, skm_error *error) {
    skm_file_notice(&self->file_notices, SKM_FILE_NOTICE_PASSED_OVER, at->name, cause);
    skm_passed_over *total = self->listing->passed_over;
    if (total != NULL) {
        total->files++;
        total->bytes = skm_add_saturating(total->bytes, S_ISREG(at->about.st_mode) ? at->about.st_size : 0);
    }
    return remember(self, &self->passed_over, at, error);
}

static skm_status check_room(const walk *self, uint64_t found, skm_error *error) {
    const skm_listing_room *room = &self->listing->room;
    if (room->needed == NULL || found <= FEW_FILES ||
        room->needed(room->context, self->bytes) <= room->memory) {
        return SKM_OK;
    }
    return skm_fail(error, SKM_ERROR_LIMIT,
                    "the list of files outgrew %s (%s) at %s files: give %sfewer and larger files",
                    room->from_option ? "--memory" : "this machine's limits",
                    skm_size_text(room->memory).text, skm_count_text(found).text,
                    room->from_option ? "more --memory, or " : "");
}

/* Decides whether self->fault, met at `at`, ends the listing. */
static skm_status settle(walk *self, const place *at, skm_error *error) {
    const skm_listing *listing = self->listing;
    skm_status status = self->fault.status;
    status = status == SKM_ERROR_UNSUPPORTED ? SKM_ERROR_DATA : status;
    if (!listing->read->skip_errors || (status != SKM_ERROR_DATA && status != SKM_ERROR_IO)) {
        return skm_fail(error, status, "%s: %s", at->name, self->fault.message);
    }
    skm_file_notice(&self->file_notices, SKM_FILE_NOTICE_SKIPPED, at->name, self->fault.message);
    if (listing->skipped_files != NULL) {
        ++*listing->skipped_files;
    }
    return SKM_OK;
}

static skm_status settle_errno(walk *self, const place *at, skm_error *error) {
    skm_error_set_errno(&self->fault, "cannot open");
    return settle(self, at, error);
}

static skm_status list_file(walk *self, const place *at, skm_error *error) {
    const skm_listing *listing = self->listing;
    Skm__InputFile file = SKM__INPUT_FILE__INIT;
    int fd = -1;
    skm_status status = skm_input_open(at->path, listing->root, &fd, &self->fault);
    if (status == SKM_OK) {
        status = skm_input_describe(fd, at->name, listing->read, &self->file_notices, &self->unpacked, &file,
                                    &self->fault);
        close(fd);
    }
    if (status == SKM_ERROR_UNSUPPORTED && !at->named) {
        return pass_over(self, at, self->fault.message, error);
    }
    SKM_TRY(remember(self, &self->seen, at, error));
    if (status != SKM_OK) {
        return settle(self, at, error);
    }
    file.path = (char *)at->path;
    if (strcmp(at->name, at->path) != 0) {
        file.name = (char *)at->name;
    }
    self->listed++;
    SKM_TRY(listing->visit(listing->context, &file, error));
    return check_room(self, self->listed, error);
}

static skm_status list_pipe(walk *self, const char *path, const place *at, skm_error *error) {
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
    place spooled = *at;
    spooled.path = copy;
    return status == SKM_OK ? list_file(self, &spooled, error) : settle(self, at, error);
}

static int compare_names(const void *a, const void *b) {
    return strcmp(*(char *const *)a, *(char *const *)b);
}

static skm_status collect_names(walk *self, DIR *folder, name_list *names, skm_error *error) {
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
            SKM_TRY(check_room(self, self->listed + names->count, error));
        }
    }
}

static skm_status read_names(walk *self, const char *path, name_list *names, skm_error *error) {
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

static char *join(const char *folder, const char *name) {
    char *path = NULL;
    return asprintf(&path, "%s%s%s", folder, folder[strlen(folder) - 1] == '/' ? "" : "/", name) < 0 ? NULL
                                                                                                     : path;
}

static skm_status list_entry(walk *self, const place *folder, const char *entry, skm_error *error);

static skm_status list_folder(walk *self, const place *at, skm_error *error) {
    SKM_TRY(remember(self, &self->seen, at, error));
    name_list names = {0};
    bool readable = read_names(self, at->path, &names, &self->fault) == SKM_OK;
    skm_status status = readable ? SKM_OK : settle(self, at, error);
    for (size_t i = 0; i < names.count && names.items[i] != NULL; i++) {
        if (readable && status == SKM_OK) {
            status = list_entry(self, at, names.items[i], error);
        }
        self->bytes -= NAME_BYTES + strlen(names.items[i]);
        free(names.items[i]);
    }
    free(names.items);
    return status;
}

/* Every ext4 volume has one at its top that only root may read. It is no part of the input, so it is not
 * counted among what was passed over. */
static bool is_closed_lost_and_found(const place *at) {
    return S_ISDIR(at->about.st_mode) && strcmp(strrchr(at->path, '/'), "/lost+found") == 0 &&
           faccessat(AT_FDCWD, at->path, R_OK | X_OK, AT_EACCESS) != 0 && errno == EACCES;
}

static skm_status list_found(walk *self, const place *at, skm_error *error) {
    if (skm_file_set_holds(&self->seen, at->id) || skm_file_set_holds(&self->passed_over, at->id)) {
        return SKM_OK;
    }
    skm_own_output output = skm_own_outputs_find(&self->outputs, at->real, &at->about);
    if (output != SKM_NOT_OWN) {
        self->found_result |= output == SKM_OWN_RESULT && at->about.st_size != 0;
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
    return pass_over(self, at,
                     S_ISLNK(at->about.st_mode) ? "a link that leads nowhere" : "a pipe, socket or device",
                     error);
}

/* Fills in the rest of `at`, and replaces *real if the entry is a link. One that leads nowhere stays a link.
 */
static bool examine(place *at, char **real) {
    struct stat target;
    if (lstat(at->path, &at->about) != 0) {
        return false;
    }
    if (S_ISLNK(at->about.st_mode) && stat(at->path, &target) == 0) {
        at->about = target;
        free(*real);
        *real = realpath(at->path, NULL);
    } else if (S_ISLNK(at->about.st_mode) && errno != ENOENT && errno != ELOOP && errno != ENOTDIR) {
        return false;
    }
    at->real = *real;
    identify(at);
    return true;
}

static skm_status list_entry(walk *self, const place *folder, const char *entry, skm_error *error) {
    char *path = join(folder->path, entry);
    char *name = join(folder->name, entry);
    char *real = join(folder->real != NULL ? folder->real : folder->path, entry);
    place found = {.path = path, .name = name};
    skm_status status = SKM_OK;
    if (path == NULL || name == NULL || real == NULL) {
        status = skm_fail_memory(error);
    } else if (examine(&found, &real)) {
        status = list_found(self, &found, error);
    } else if (errno == ENOENT) {
        skm_file_notice(&self->file_notices, SKM_FILE_NOTICE_PASSED_OVER, name,
                        "it was removed during the listing");
    } else {
        status = settle_errno(self, &found, error);
    }
    free(path);
    free(name);
    free(real);
    return status;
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

static skm_status list_named(walk *self, const char *path, skm_error *error) {
    bool standard = strcmp(path, "-") == 0;
    char real[PATH_MAX];
    place given = {.path = real, .name = standard ? "standard input" : path, .named = true};
    if (!standard && skm_input_check_root(path, self->listing->root, &self->fault) != SKM_OK) {
        return settle(self, &given, error);
    }
    if ((standard ? fstat(STDIN_FILENO, &given.about) : stat(path, &given.about)) != 0) {
        return settle_errno(self, &given, error);
    }
    given.real = realpath(standard ? "/proc/self/fd/0" : path, real);
    identify(&given);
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
    return (S_ISDIR(given.about.st_mode) ? list_folder : list_file)(self, &given, error);
}

/* Going on would replace the user's only input with an empty result. */
static skm_status refuse_lone_output(const walk *self, skm_error *error) {
    const skm_listing *listing = self->listing;
    const char *output = self->named_output;
    if (output == NULL && self->found_result && !listing->read->skip_errors) {
        output = listing->output;
    }
    return output != NULL && self->listed == 0
               ? skm_fail(error, SKM_ERROR_ARGUMENT, "%s is both the input and the output", output)
               : SKM_OK;
}

static skm_status list_all(walk *self, skm_error *error) {
    for (size_t i = 0; i < self->listing->path_count; i++) {
        SKM_TRY(list_named(self, self->listing->paths[i], error));
    }
    SKM_TRY(refuse_lone_output(self, error));
    if (self->named_output != NULL) {
        skm_notice(self->listing->notices, "passed over %s: it is the output", self->named_output);
    }
    skm_file_notices_finish(&self->file_notices);
    if (self->listed == 0 && self->listing->path_count > 0 &&
        self->file_notices.counts[SKM_FILE_NOTICE_SKIPPED] == 0) {
        skm_notice(self->listing->notices, "found no file to read in %s%s", self->listing->paths[0],
                   self->listing->path_count > 1 ? " or the other paths" : "");
    }
    return SKM_OK;
}

skm_status skm_input_list(const skm_listing *listing, skm_error *error) {
    walk self = {.listing = listing,
                 .file_notices = {.to = listing->notices},
                 .outputs = skm_own_outputs_of(listing->output, listing->spool_dir)};
    skm_status status = list_all(&self, error);
    skm_unpacked_destroy(&self.unpacked);
    skm_file_set_release(&self.seen);
    skm_file_set_release(&self.passed_over);
    return status;
}
