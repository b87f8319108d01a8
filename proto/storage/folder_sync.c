#include "proto/storage/folder_sync.h"

#include <errno.h>
#include <fcntl.h>
#include <stdbool.h>
#include <unistd.h>

/* File systems do not agree on the code. */
static bool is_refusal(int code) {
    return code == EINVAL || code == ENOTSUP || code == ENOSYS || code == EBADF || code == EISDIR ||
           code == EACCES || code == EPERM;
}

skm_folder_sync skm_sync_open_folder(int fd) {
    if (fsync(fd) == 0) {
        return SKM_FOLDER_SYNCED;
    }
    return is_refusal(errno) ? SKM_FOLDER_SYNC_REFUSED : SKM_FOLDER_SYNC_FAILED;
}

skm_folder_sync skm_sync_folder(int at, const char *path) {
    int fd = openat(at, path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (fd < 0) {
        return errno == EACCES ? SKM_FOLDER_SYNC_REFUSED : SKM_FOLDER_SYNC_FAILED;
    }
    skm_folder_sync result = skm_sync_open_folder(fd);
    int code = errno;
    close(fd);
    errno = code;
    return result;
}
