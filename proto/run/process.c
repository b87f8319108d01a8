#include "proto/run/process.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "proto/os/system.h"

enum { GRACE_MS = 10000 };

/* The child's end is kept clear of the standard numbers, which the caller may have closed. */
static int open_stream(int *ours, int *theirs) {
    int pair[2];
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, pair) != 0) {
        return errno;
    }
    *ours = pair[0];
    *theirs = fcntl(pair[1], F_DUPFD_CLOEXEC, SKM_PROCESS_STREAMS);
    int cause = *theirs < 0 ? errno : 0;
    close(pair[1]);
    return cause;
}

skm_status skm_process_start(skm_process *process, const char *const *words, bool with_input,
                             skm_error *error) {
    *process = (skm_process){.streams = {-1, -1, -1}};
    int theirs[SKM_PROCESS_STREAMS] = {-1, -1, -1};
    posix_spawn_file_actions_t actions;
    int cause = posix_spawn_file_actions_init(&actions);
    for (int fd = with_input ? STDIN_FILENO : STDOUT_FILENO; cause == 0 && fd < SKM_PROCESS_STREAMS; fd++) {
        cause = open_stream(&process->streams[fd], &theirs[fd]);
        cause = cause == 0 ? posix_spawn_file_actions_adddup2(&actions, theirs[fd], fd) : cause;
    }
    if (cause == 0) {
        cause = posix_spawnp(&process->pid, words[0], &actions, NULL, (char *const *)words, environ);
    }
    posix_spawn_file_actions_destroy(&actions);
    for (int fd = 0; fd < SKM_PROCESS_STREAMS; fd++) {
        if (theirs[fd] >= 0) {
            close(theirs[fd]);
        }
    }
    errno = cause;
    return cause == 0 ? SKM_OK : skm_fail_errno(error, "cannot start %s", words[0]);
}

/* Leaves the child unreaped. If the caller's own code has reaped it, its id may be another's by now. */
static bool is_running(const skm_process *process) {
    siginfo_t about = {0};
    return process->pid > 0 && waitid(P_PID, (id_t)process->pid, &about, WEXITED | WNOHANG | WNOWAIT) == 0 &&
           about.si_pid == 0;
}

void skm_process_stop(const skm_process *process) {
    int saved = errno;
    if (is_running(process)) {
        kill(process->pid, SIGTERM);
    }
    errno = saved;
}

void skm_process_release(skm_process *process) {
    for (int fd = 0; fd < SKM_PROCESS_STREAMS; fd++) {
        if (process->streams[fd] >= 0) {
            shutdown(process->streams[fd], SHUT_RDWR);
            close(process->streams[fd]);
        }
    }
    for (uint64_t deadline = skm_now_ms() + GRACE_MS; is_running(process); poll(NULL, 0, 1)) {
        if (skm_now_ms() > deadline) {
            kill(process->pid, SIGKILL);
        }
    }
    if (process->pid > 0) {
        waitpid(process->pid, NULL, WNOHANG);
    }
}
