/* Preloaded: fsync of a folder fails with the errno in $FOLDER_SYNC_ERRNO. */
#include <errno.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

int fsync(int fd) {
    const char *code = getenv("FOLDER_SYNC_ERRNO");
    struct stat facts;
    if (code != NULL && fstat(fd, &facts) == 0 && S_ISDIR(facts.st_mode)) {
        errno = (int)strtol(code, NULL, 10);
        return -1;
    }
    return (int)syscall(SYS_fsync, fd);
}
