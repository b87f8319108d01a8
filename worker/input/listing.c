/* From the paths that a user gave to files. No folder stays open while another is read, so depth costs no
 * descriptors. */
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <search.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "core/buffer.h"
#include "core/units.h"
#include "worker/input/describe.h"
#include "worker/input/input.h"
#include "worker/input/open.h"
#include "worker/input/spool.h"

enum {
    IDENTITY_BYTES = 64, /* with its node in the tree, as malloc rounds them */
    NAME_BYTES = 48,     /* beside its text: malloc's share, and a pointer in the list and in qsort's copy */
    FEW_FILES = 100      /* so few are not why memory is short, and the caller knows what is */
};

typedef struct identity {
    uint64_t device;
    uint64_t inode;
} identity;

typedef struct walk {
    const skm_listing *listing;
    skm_remarks remarks;
    skm_unpacked *unpacked;
    void *seen;    /* a search tree of identities */
    void *outputs; /* another: what this process writes */
    const char *named_output;
    uint64_t listed;
    uint64_t bytes; /* that `seen` and the names read from folders take */
    skm_error fault;
} walk;

typedef struct place {
    const char *path; /* absolute */
    const char *name; /* as the user would write it */
    bool named;       /* given by the user, not found in a folder */
} place;

typedef SKM_ARRAY(char *) name_list;

static int compare_identities(const void *a, const void *b) {
    return memcmp(a, b, sizeof(identity));
}

static bool holds(void *const *tree, const struct stat *about) {
    identity wanted = {about->st_dev, about->st_ino};
    return tfind(&wanted, tree, compare_identities) != NULL;
}

static skm_status remember(void **tree, const struct stat *about, skm_error *error) {
    if (holds(tree, about)) {
        return SKM_OK;
    }
    identity *kept = malloc(sizeof *kept);
    if (kept == NULL) {
        return skm_fail_memory(error);
    }
    *kept = (identity){about->st_dev, about->st_ino};
    if (tsearch(kept, tree, compare_identities) == NULL) {
        free(kept);
        return skm_fail_memory(error);
    }
    return SKM_OK;
}

static skm_status note_seen(walk *self, const struct stat *about, skm_error *error) {
    self->bytes += IDENTITY_BYTES;
    return remember(&self->seen, about, error);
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
static skm_status settle(walk *self, place at, skm_error *error) {
    const skm_listing *listing = self->listing;
    skm_status status = self->fault.status;
    if (status == SKM_ERROR_UNSUPPORTED && !at.named) {
        skm_remark(&self->remarks, SKM_REMARK_PASSED_OVER, at.name, self->fault.message);
        return SKM_OK;
    }
    status = status == SKM_ERROR_UNSUPPORTED ? SKM_ERROR_DATA : status;
    if (!listing->read->skip_errors || (status != SKM_ERROR_DATA && status != SKM_ERROR_IO)) {
        return skm_fail(error, status, "%s: %s", at.name, self->fault.message);
    }
    skm_remark(&self->remarks, SKM_REMARK_SKIPPED, at.name, self->fault.message);
    if (listing->skipped_files != NULL) {
        ++*listing->skipped_files;
    }
    return SKM_OK;
}

static skm_status settle_errno(walk *self, place at, skm_error *error) {
    skm_error_set_errno(&self->fault, "cannot open");
    return settle(self, at, error);
}

static skm_status list_file(walk *self, place at, const struct stat *about, skm_error *error) {
    const skm_listing *listing = self->listing;
    Skm__InputFile file = SKM__INPUT_FILE__INIT;
    int fd = -1;
    skm_status status = skm_input_open(at.path, listing->root, &fd, &self->fault);
    if (status == SKM_OK) {
        status = skm_input_describe(fd, at.name, listing->read, &self->remarks, &self->unpacked, &file,
                                    &self->fault);
        close(fd);
    }
    /* A binary file in a folder is still refused if it is named later. */
    if (status != SKM_ERROR_UNSUPPORTED || at.named) {
        SKM_TRY(note_seen(self, about, error));
    }
    if (status != SKM_OK) {
        return settle(self, at, error);
    }
    file.path = (char *)at.path;
    if (strcmp(at.name, at.path) != 0) {
        file.name = (char *)at.name;
    }
    self->listed++;
    SKM_TRY(listing->visit(listing->context, &file, error));
    return check_room(self, self->listed, error);
}

static skm_status list_pipe(walk *self, const char *path, const struct stat *about, skm_error *error) {
    bool standard = strcmp(path, "-") == 0;
    char copy[PATH_MAX];
    place at = {copy, standard ? "standard input" : path, true};
    if (self->listing->spool_dir == NULL) {
        return skm_fail(error, SKM_ERROR_ARGUMENT,
                        "%s: a pipe or device cannot be read here; save it to a file", at.name);
    }
    int fd = standard ? STDIN_FILENO : open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY);
    if (fd < 0) {
        return settle_errno(self, at, error);
    }
    skm_status status = skm_spool_pipe(fd, self->listing->spool_dir, copy, &self->fault);
    if (!standard) {
        close(fd);
    }
    return status == SKM_OK ? list_file(self, at, about, error) : settle(self, at, error);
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

static skm_status list_found(walk *self, place at, skm_error *error);

static skm_status list_folder(walk *self, place at, const struct stat *about, skm_error *error) {
    SKM_TRY(note_seen(self, about, error));
    name_list names = {0};
    bool readable = read_names(self, at.path, &names, &self->fault) == SKM_OK;
    skm_status status = readable ? SKM_OK : settle(self, at, error);
    for (size_t i = 0; i < names.count && names.items[i] != NULL; i++) {
        if (readable && status == SKM_OK) {
            char *path = join(at.path, names.items[i]);
            char *name = join(at.name, names.items[i]);
            status = path == NULL || name == NULL ? skm_fail_memory(error)
                                                  : list_found(self, (place){path, name, false}, error);
            free(path);
            free(name);
        }
        self->bytes -= NAME_BYTES + strlen(names.items[i]);
        free(names.items[i]);
    }
    free(names.items);
    return status;
}

static skm_status list_found(walk *self, place at, skm_error *error) {
    struct stat about;
    if (stat(at.path, &about) != 0) {
        if (errno != ENOENT && errno != ELOOP && errno != ENOTDIR) {
            return settle_errno(self, at, error);
        }
        skm_remark(&self->remarks, SKM_REMARK_PASSED_OVER, at.name, "a link that leads nowhere");
        return SKM_OK;
    }
    if (holds(&self->seen, &about) || holds(&self->outputs, &about)) {
        return SKM_OK;
    }
    if (S_ISDIR(about.st_mode)) {
        return list_folder(self, at, &about, error);
    }
    if (S_ISREG(about.st_mode)) {
        return list_file(self, at, &about, error);
    }
    skm_remark(&self->remarks, SKM_REMARK_PASSED_OVER, at.name, "a pipe, socket or device");
    return SKM_OK;
}

/* Whether other processes can find the same bytes by a path. Not so for /dev/fd/N of a deleted file, nor
 * for the files of /proc, which claim to be empty. */
static bool is_lasting(const char *path, const struct stat *about, char real[PATH_MAX]) {
    if ((!S_ISREG(about->st_mode) && !S_ISDIR(about->st_mode)) || realpath(path, real) == NULL) {
        return false;
    }
    return S_ISDIR(about->st_mode) || (strncmp(real, "/proc/", 6) != 0 && strncmp(real, "/sys/", 5) != 0);
}

bool skm_input_is_stream(const char *path) {
    struct stat about;
    char real[PATH_MAX];
    return strcmp(path, "-") == 0 || (stat(path, &about) == 0 && !is_lasting(path, &about, real));
}

static skm_status list_named(walk *self, const char *path, skm_error *error) {
    bool standard = strcmp(path, "-") == 0;
    char real[PATH_MAX];
    place at = {real, standard ? "standard input" : path, true};
    if (!standard && skm_input_check_root(path, self->listing->root, &self->fault) != SKM_OK) {
        return settle(self, at, error);
    }
    struct stat about;
    if ((standard ? fstat(STDIN_FILENO, &about) : stat(path, &about)) != 0) {
        return settle_errno(self, at, error);
    }
    if (holds(&self->seen, &about)) {
        return SKM_OK;
    }
    if (S_ISREG(about.st_mode) && holds(&self->outputs, &about)) {
        self->named_output = at.name;
        return SKM_OK;
    }
    if (standard || !is_lasting(path, &about, real)) {
        return list_pipe(self, path, &about, error);
    }
    return S_ISDIR(about.st_mode) ? list_folder(self, at, &about, error) : list_file(self, at, &about, error);
}

static skm_status note_outputs(walk *self, skm_error *error) {
    const char *paths[] = {self->listing->output, self->listing->spool_dir};
    struct stat about;
    for (size_t i = 0; i < SKM_LENGTH(paths); i++) {
        if (paths[i] != NULL && strcmp(paths[i], "-") != 0 && stat(paths[i], &about) == 0) {
            SKM_TRY(remember(&self->outputs, &about, error));
        }
    }
    for (int fd = STDOUT_FILENO; fd <= STDERR_FILENO; fd++) {
        if (fstat(fd, &about) == 0) {
            SKM_TRY(remember(&self->outputs, &about, error));
        }
    }
    return SKM_OK;
}

static skm_status list_all(walk *self, skm_error *error) {
    SKM_TRY(note_outputs(self, error));
    for (size_t i = 0; i < self->listing->path_count; i++) {
        SKM_TRY(list_named(self, self->listing->paths[i], error));
    }
    if (self->named_output != NULL && self->listed == 0) {
        /* Going on would replace the user's only input with an empty result. */
        return skm_fail(error, SKM_ERROR_ARGUMENT, "%s is both the input and the output", self->named_output);
    }
    if (self->named_output != NULL) {
        skm_notice(self->listing->notices, "passed over %s: it is the output", self->named_output);
    }
    skm_remarks_finish(&self->remarks);
    if (self->listed == 0 && self->listing->path_count > 0 && self->remarks.counts[SKM_REMARK_SKIPPED] == 0) {
        skm_notice(self->listing->notices, "found no file to read in %s%s", self->listing->paths[0],
                   self->listing->path_count > 1 ? " or the other paths" : "");
    }
    return SKM_OK;
}

skm_status skm_input_list(const skm_listing *listing, skm_error *error) {
    walk self = {.listing = listing, .remarks = {.to = listing->notices}};
    skm_status status = list_all(&self, error);
    skm_unpacked_destroy(&self.unpacked);
    tdestroy(self.seen, free);
    tdestroy(self.outputs, free);
    return status;
}
