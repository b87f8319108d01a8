#include "worker/input/storage/file.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>
#include <xxhash.h>

#include "proto/os/file_io.h"
#include "worker/input/storage/remote/url.h"

#define READ_FLAGS (O_RDONLY | O_CLOEXEC | O_NOCTTY)

enum { HASHED_BYTES = 4096, SMALL_FILE_BYTES = 32 * 1024 };

/* System calls are much of a small file's cost, so it is read whole when it is identified. */
typedef struct open_file {
    int fd;
    uint64_t head_hash;
    size_t held; /* its size if `bytes` has all of it; otherwise 0 */
    uint8_t bytes[SMALL_FILE_BYTES];
} open_file;

typedef struct resolved {
    char root[PATH_MAX];
    char path[PATH_MAX];
    int missing; /* errno, if `path` is only the nearest ancestor that exists */
} resolved;

/* Judging a missing path by its ancestor keeps the answer from telling what exists outside the root. */
static bool resolve_nearest(const char *path, resolved *out) {
    out->missing = realpath(path, out->path) == NULL ? errno : 0;
    if (out->missing == 0) {
        return true;
    }
    char copy[PATH_MAX];
    snprintf(copy, sizeof copy, "%s", path);
    for (char *ancestor = dirname(copy); realpath(ancestor, out->path) == NULL;
         ancestor = dirname(ancestor)) {
        if (strcmp(ancestor, ".") == 0 || strcmp(ancestor, "/") == 0) {
            return false;
        }
    }
    return true;
}

static skm_status resolve_under(const char *path, const char *root, resolved *out, skm_error *error) {
    if (skm_is_url(root)) {
        return skm_fail(error, SKM_ERROR_DENIED, "outside the worker's --root, %s", root);
    }
    if (realpath(root, out->root) == NULL) {
        return skm_fail_errno(error, "cannot open --root %s", root);
    }
    size_t length = strcmp(out->root, "/") == 0 ? 0 : strlen(out->root);
    if (!resolve_nearest(path, out) || strncmp(out->path, out->root, length) != 0 ||
        (out->path[length] != '/' && out->path[length] != '\0')) {
        return skm_fail(error, SKM_ERROR_DENIED, "outside the worker's --root, %s", root);
    }
    return SKM_OK;
}

skm_status skm_input_check_root(const char *path, const char *root, skm_error *error) {
    resolved place;
    return root == NULL ? SKM_OK : resolve_under(path, root, &place, error);
}

/* Only an open that may block waits for a lease. It goes through a descriptor that is known to be a file's,
 * so a pipe that takes the name meanwhile cannot hold it up. */
static int open_leased(int dir, const char *path, int flags) {
    int held = openat(dir, path, O_PATH | O_CLOEXEC | flags);
    if (held < 0) {
        return -1;
    }
    struct stat about;
    int fd = -1;
    errno = EWOULDBLOCK;
    if (fstat(held, &about) == 0 && S_ISREG(about.st_mode)) {
        char link[32];
        snprintf(link, sizeof link, "/proc/self/fd/%d", held);
        do {
            fd = open(link, READ_FLAGS);
        } while (fd < 0 && errno == EINTR);
    }
    int cause = errno == ENOENT ? EWOULDBLOCK : errno; /* /proc is not mounted */
    close(held);
    errno = cause;
    return fd;
}

int skm_open_to_read(int dir, const char *path, int flags) {
    int fd = openat(dir, path, READ_FLAGS | O_NONBLOCK | flags);
    return fd < 0 && errno == EWOULDBLOCK ? open_leased(dir, path, flags) : fd;
}

/* A resolved path has no links, so any that this meets was put there since. */
static int open_without_links(resolved *place) {
    char *rest = NULL;
    const char *name = strtok_r(place->path + strlen(place->root), "/", &rest);
    int fd =
        name == NULL ? skm_open_to_read(AT_FDCWD, place->root, 0) : open(place->root, O_PATH | O_CLOEXEC);
    while (name != NULL && fd >= 0) {
        const char *next = strtok_r(NULL, "/", &rest);
        int inner = next == NULL ? skm_open_to_read(fd, name, O_NOFOLLOW)
                                 : openat(fd, name, O_NOFOLLOW | O_PATH | O_DIRECTORY | O_CLOEXEC);
        int cause = errno;
        close(fd);
        errno = cause;
        fd = inner;
        name = next;
    }
    return fd;
}

skm_status skm_input_open(const char *path, const char *root, int *fd, skm_error *error) {
    if (root == NULL) {
        *fd = skm_open_to_read(AT_FDCWD, path, 0);
    } else {
        resolved place;
        SKM_TRY(resolve_under(path, root, &place, error));
        errno = place.missing;
        *fd = place.missing != 0 ? -1 : open_without_links(&place);
    }
    return *fd < 0 ? skm_fail_errno(error, "cannot open") : SKM_OK;
}

skm_status skm_read_at(int fd, uint64_t offset, uint8_t *to, size_t size, skm_error *error) {
    size_t got = 0;
    SKM_TRY(skm_file_read_at(fd, offset, to, size, &got, error));
    return got == size
               ? SKM_OK
               : skm_fail(error, SKM_ERROR_MISMATCH, "the file changed during the run: it became shorter");
}

skm_status skm_files_open(skm_storage_session *session, const Skm__InputFile *file, skm_open_file *out,
                          skm_error *error) {
    open_file *self = malloc(sizeof *self);
    if (self == NULL) {
        return skm_fail_memory(error);
    }
    self->held = 0;
    skm_status status = skm_input_open(file->path, session->root, &self->fd, error);
    if (status != SKM_OK) {
        free(self);
        return status;
    }
    *out = (skm_open_file){.storage = session->storage, .handle = self};
    return SKM_OK;
}

skm_status skm_files_read(const skm_open_file *file, uint64_t offset, uint64_t until, uint8_t *to,
                          size_t size, skm_error *error) {
    (void)until;
    const open_file *self = file->handle;
    if (offset >= self->held || size > self->held - offset) {
        return skm_read_at(self->fd, offset, to, size, error);
    }
    memcpy(to, self->bytes + offset, size);
    return SKM_OK;
}

/* What is held cannot change under its reader, so it is not read again. */
static skm_status hash_head(open_file *self, uint64_t size, skm_error *error) {
    if (self->held == 0) {
        bool small = size <= sizeof self->bytes;
        SKM_TRY(skm_read_at(self->fd, 0, self->bytes, small ? size : HASHED_BYTES, error));
        self->held = small ? size : 0;
        self->head_hash = XXH3_64bits(self->bytes, skm_min(size, HASHED_BYTES));
    }
    return SKM_OK;
}

skm_status skm_files_identify(const skm_open_file *file, Skm__InputFile *about, skm_error *error) {
    open_file *self = file->handle;
    struct stat now;
    if (fstat(self->fd, &now) != 0) {
        return skm_fail_errno(error, "cannot read");
    }
    if (!S_ISREG(now.st_mode)) {
        return skm_fail(error, SKM_ERROR_MISMATCH, "the file changed during the run: it is not a file now");
    }
    SKM_TRY(hash_head(self, (uint64_t)now.st_size, error));
    about->size = (uint64_t)now.st_size;
    about->modified_ns = (int64_t)((uint64_t)now.st_mtim.tv_sec * 1000000000 + (uint64_t)now.st_mtim.tv_nsec);
    about->head_hash = self->head_hash;
    return SKM_OK;
}

void skm_files_close(skm_open_file *file) {
    open_file *self = file->handle;
    close(self->fd);
    free(self);
}
