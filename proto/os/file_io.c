#include "proto/os/file_io.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

/* A parent may have left a shared pipe or terminal in non-blocking mode. */
static bool worth_retrying(int fd, short event) {
    if (errno == EAGAIN) {
        return poll(&(struct pollfd){.fd = fd, .events = event}, 1, -1) >= 0 || errno == EINTR;
    }
    return errno == EINTR;
}

static skm_status read_file(void *context, void *bytes, size_t capacity, size_t *got, skm_error *error) {
    const skm_file *file = context;
    ssize_t count;
    do {
        count = read(file->fd, bytes, capacity);
    } while (count < 0 && worth_retrying(file->fd, POLLIN));
    *got = count < 0 ? 0 : (size_t)count;
    return count < 0 ? skm_fail_errno(error, "cannot read %s", file->name) : SKM_OK;
}

static skm_status write_file(void *context, const void *bytes, size_t size, skm_error *error) {
    const skm_file *file = context;
    for (size_t done = 0; done < size;) {
        ssize_t count = write(file->fd, (const uint8_t *)bytes + done, size - done);
        if (count >= 0) {
            done += (size_t)count;
        } else if (errno == EPIPE) {
            return skm_fail(error, SKM_ERROR_CANCELLED, "cannot write %s: its reader has gone", file->name);
        } else if (!worth_retrying(file->fd, POLLOUT)) {
            return skm_fail_errno(error, "cannot write %s", file->name);
        }
    }
    return SKM_OK;
}

skm_reader skm_file_reader(skm_file *file) {
    return (skm_reader){read_file, file};
}

skm_writer skm_file_writer(skm_file *file) {
    return (skm_writer){write_file, file};
}

skm_status skm_file_read_at(int fd, uint64_t at, void *bytes, size_t size, size_t *got, skm_error *error) {
    for (*got = 0; *got < size;) {
        ssize_t count = pread(fd, (uint8_t *)bytes + *got, size - *got, (off_t)(at + *got));
        if (count > 0) {
            *got += (size_t)count;
        } else if (count == 0) {
            break;
        } else if (errno != EINTR) {
            return skm_fail_errno(error, "cannot read");
        }
    }
    return SKM_OK;
}

skm_status skm_file_write_at(int fd, uint64_t at, const void *bytes, size_t size, skm_error *error) {
    for (size_t done = 0; done < size;) {
        ssize_t wrote = pwrite(fd, (const uint8_t *)bytes + done, size - done, (off_t)(at + done));
        if (wrote < 0 && errno != EINTR) {
            return skm_fail_errno(error, "cannot write");
        }
        done += wrote < 0 ? 0 : (size_t)wrote;
    }
    return SKM_OK;
}

skm_status skm_file_open_unnamed(const char *dir, int *fd, skm_error *error) {
    *fd = open(dir, O_TMPFILE | O_RDWR | O_CLOEXEC, 0600);
    char path[PATH_MAX];
    if (*fd < 0 && snprintf(path, sizeof path, "%s/.sketchmill-XXXXXX", dir) < (int)sizeof path) {
        *fd = mkostemp(path, O_CLOEXEC);
        if (*fd >= 0) {
            unlink(path);
        }
    }
    return *fd < 0 ? skm_fail_errno(error, "cannot make a temporary file in %s", dir) : SKM_OK;
}
