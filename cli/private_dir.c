#include "cli/private_dir.h"

#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <inttypes.h>
#include <limits.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "cli/interrupt.h"
#include "proto/os/system.h"
#include "proto/storage/spool.h"

enum { OPEN_FOLDERS = 8, REMOVAL_TRIES = 3, NAME_BITS = 48 };

/* The cleaner is a shell, which takes far less memory than a copy of this process. A line dismisses it; the
 * end of its input means that this process has died. Dying workers may still be adding files. */
static const char cleaner_script[] =
    "read -r dismissed || for try in 1 2 3 4 5; do rm -rf -- \"$1\" && break; sleep 1; done";

struct cli_private_dir {
    char path[PATH_MAX];
    pid_t cleaner;
    int parent_pipe;
};

static void close_from(int first, int limit) {
#ifdef SYS_close_range
    if (syscall(SYS_close_range, first, ~0U, 0) == 0) {
        return;
    }
#endif
    for (int fd = first; fd < limit; fd++) {
        close(fd);
    }
}

/* Runs between vfork and exec. It leaves the process group, so that no signal to the group reaches it. */
static _Noreturn void become_cleaner(const char *path, int parent_pipe, int descriptor_limit) {
    const struct sigaction ignored = {.sa_handler = SIG_IGN};
    setsid();
    sigaction(SIGINT, &ignored, NULL);
    sigaction(SIGTERM, &ignored, NULL);
    sigaction(SIGHUP, &ignored, NULL);
    dup2(parent_pipe, STDIN_FILENO);
    close_from(STDOUT_FILENO, descriptor_limit);
    if (open("/dev/null", O_WRONLY) == STDOUT_FILENO && dup(STDOUT_FILENO) >= 0 && chdir("/") == 0) {
        char *const environment[] = {"PATH=/usr/bin:/bin", NULL};
        execle("/bin/sh", "sh", "-c", cleaner_script, "sketchmill-janitor", path, (char *)NULL, environment);
    }
    _exit(EXIT_FAILURE);
}

static bool start_cleaner(cli_private_dir *dir) {
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0) {
        return false;
    }
    int descriptor_limit = getdtablesize();
    // NOLINTNEXTLINE(clang-analyzer-security.insecureAPI.vfork,bugprone-unsafe-functions)
    pid_t cleaner = vfork(); /* for the reason in cli_child_start */
    if (cleaner == 0) {
        become_cleaner(dir->path, ends[0], descriptor_limit); // NOLINT(clang-analyzer-unix.Vfork)
    }
    dir->cleaner = cleaner;
    close(ends[0]);
    dir->parent_pipe = ends[1];
    if (dir->cleaner < 0) {
        close(ends[1]);
    }
    return dir->cleaner > 0;
}

static void stop_cleaner(const cli_private_dir *dir) {
    send(dir->parent_pipe, "\n", 1, MSG_NOSIGNAL);
    close(dir->parent_pipe);
    while (waitpid(dir->cleaner, NULL, 0) < 0 && errno == EINTR) {
    }
}

static int remove_entry(const char *path, const struct stat *details, int type, struct FTW *place) {
    (void)details;
    (void)type;
    (void)place;
    remove(path);
    return 0;
}

static void clean_up(void *context) {
    const cli_private_dir *dir = context;
    for (int try = 0; try < REMOVAL_TRIES; try++) {
        nftw(dir->path, remove_entry, OPEN_FOLDERS, FTW_DEPTH | FTW_PHYS);
        if (access(dir->path, F_OK) != 0) {
            stop_cleaner(dir);
            return;
        }
    }
    /* The cleaner stays, and tries again when this process has ended. */
}

static bool choose_path(cli_private_dir *dir, const char *parent) {
    char absolute[PATH_MAX];
    if (realpath(parent, absolute) == NULL) {
        return false;
    }
    /* Short, since the path of a socket inside it may have only 107 bytes. */
    uint64_t name = skm_fresh_id() >> (64 - NAME_BITS);
    if (snprintf(dir->path, sizeof dir->path, "%s/sketchmill-%012" PRIx64, absolute, name) >= PATH_MAX) {
        errno = ENAMETOOLONG;
        return false;
    }
    return true;
}

/* The cleaner comes first, so that the folder is never unwatched. */
static skm_status make_dir(cli_private_dir *dir, const char *parent, skm_error *error) {
    bool named = choose_path(dir, parent);
    if (named && !start_cleaner(dir)) {
        return skm_fail_errno(error, "cannot start a process");
    }
    if (named && mkdir(dir->path, 0700) == 0) {
        return SKM_OK;
    }
    skm_status status = skm_fail_errno(error, "cannot make a temporary folder in %s (see --tmp)", parent);
    if (named) {
        stop_cleaner(dir);
    }
    return status;
}

skm_status cli_private_dir_new(const char *parent, cli_private_dir **out, skm_error *error) {
    *out = NULL;
    cli_private_dir *dir = calloc(1, sizeof *dir);
    if (dir == NULL) {
        return skm_fail_memory(error);
    }
    skm_status status = make_dir(dir, skm_temporary_dir(parent), error);
    if (status != SKM_OK) {
        free(dir);
        return status;
    }
    cli_interrupt_add_hook(clean_up, dir);
    *out = dir;
    return SKM_OK;
}

const char *cli_private_dir_path(const cli_private_dir *dir) {
    return dir->path;
}

void cli_private_dir_destroy(cli_private_dir **dir) {
    if (*dir != NULL) {
        cli_interrupt_remove_hook(clean_up, *dir);
        clean_up(*dir);
        free(*dir);
        *dir = NULL;
    }
}
