#include "worker/input/open.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>
#include <xxhash.h>

#include "worker/input/stored.h"

#define READ_FLAGS (O_RDONLY | O_CLOEXEC | O_NOCTTY | O_NONBLOCK)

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

/* A resolved path has no links, so any that this meets was put there since. */
static int open_without_links(resolved *place) {
    char *rest = NULL;
    const char *name = strtok_r(place->path + strlen(place->root), "/", &rest);
    int fd = open(place->root, name == NULL ? READ_FLAGS : O_PATH | O_CLOEXEC);
    while (name != NULL && fd >= 0) {
        const char *next = strtok_r(NULL, "/", &rest);
        int inner =
            openat(fd, name, O_NOFOLLOW | (next == NULL ? READ_FLAGS : O_PATH | O_DIRECTORY | O_CLOEXEC));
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
        *fd = open(path, READ_FLAGS);
    } else {
        resolved place;
        SKM_TRY(resolve_under(path, root, &place, error));
        errno = place.missing;
        *fd = place.missing != 0 ? -1 : open_without_links(&place);
    }
    return *fd < 0 ? skm_fail_errno(error, "cannot open") : SKM_OK;
}

skm_status skm_input_identify(int fd, Skm__InputFile *file, skm_file_start *start, skm_error *error) {
    struct stat about;
    if (fstat(fd, &about) != 0) {
        return skm_fail_errno(error, "cannot read");
    }
    if (!S_ISREG(about.st_mode)) {
        return skm_fail(error, SKM_ERROR_MISMATCH, "the file changed during the run: it is not a file now");
    }
    skm_stretch stretch = {.fd = fd, .end = (uint64_t)about.st_size};
    SKM_TRY(skm_stretch_read(&stretch, start->bytes, sizeof start->bytes, &start->size, error));
    file->size = stretch.end;
    file->modified_ns =
        (int64_t)((uint64_t)about.st_mtim.tv_sec * 1000000000 + (uint64_t)about.st_mtim.tv_nsec);
    file->head_hash = XXH3_64bits(start->bytes, start->size);
    return SKM_OK;
}

skm_status skm_input_verify(int fd, const Skm__InputFile *listed, skm_file_start *start, skm_error *error) {
    Skm__InputFile now = SKM__INPUT_FILE__INIT;
    SKM_TRY(skm_input_identify(fd, &now, start, error));
    const char *difference = now.size != listed->size                 ? "size"
                             : now.head_hash != listed->head_hash     ? "content"
                             : now.modified_ns != listed->modified_ns ? "modification time"
                                                                      : NULL;
    if (difference != NULL) {
        return skm_fail(error, SKM_ERROR_MISMATCH,
                        "the file changed during the run: its %s is not as it was when listed", difference);
    }
    return SKM_OK;
}
