#include "cli/launch/child.h"

#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "core/base/bytes.h"
#include "proto/os/system.h"

enum { PARENT_PIPE_GRACE_MS = 500, TERM_GRACE_MS = 1500, KILL_GRACE_MS = 1000, READS_A_TURN = 16 };
enum { LEAST_SECRET_BYTES = 24 };

static const char ELLIPSIS[] = " ... ";

/* Between vfork and exec, in the parent's memory, so it may make only system calls. */
static _Noreturn void exec_in_child(const char *program, char *const *command, char *const *environment,
                                    bool launcher, pid_t parent, int input, int output) {
    /* A launcher needs the chance to end what it started; a worker may be stopped, and heed only KILL. */
    prctl(PR_SET_PDEATHSIG, launcher ? SIGTERM : SIGKILL);
    if (getppid() != parent) {
        _exit(1);
    }
    /* Copies first, in case a pipe took the number of a standard stream that was closed. */
    input = fcntl(input, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    output = fcntl(output, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    dup2(input, STDIN_FILENO);
    dup2(output, STDOUT_FILENO);
    if (launcher) {
        dup2(output, STDERR_FILENO);
        /* Away from the terminal, whose Ctrl-C srun would take as a question, and where ssh would prompt. */
        setsid();
    }
    sigset_t none;
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);
    execve(program, command, environment);
    static const char failure[] = "the program cannot be run";
    _exit(write(STDOUT_FILENO, failure, sizeof failure - 1) < 0 ? 126 : 127);
}

static void close_once(int *fd) {
    if (*fd >= 0) {
        close(*fd);
        *fd = -1;
    }
}

skm_status cli_child_start(cli_child *child, const char *program, const cli_words *command,
                           char *const *environment, bool launcher, const char *credentials,
                           skm_error *error) {
    SKM_TRY(cli_words_check(command, error));
    int input[2] = {-1, -1};
    int output[2] = {-1, -1};
    pid_t parent = getpid();
    pid_t pid = -1;
    if (pipe2(input, O_CLOEXEC) == 0 && pipe2(output, O_CLOEXEC) == 0 &&
        fcntl(output[0], F_SETFL, O_NONBLOCK) == 0 &&
        write(input[1], credentials, strlen(credentials)) == (ssize_t)strlen(credentials)) {
        /* Copying the page tables would be a fifth of a small job's time. The child makes only system
         * calls, and no signal handler does more than set a flag. */
        pid = vfork(); // NOLINT(clang-analyzer-security.insecureAPI.vfork,bugprone-unsafe-functions)
    }
    if (pid == 0) {
        // NOLINTNEXTLINE(clang-analyzer-unix.Vfork)
        exec_in_child(program, command->items, environment, launcher, parent, input[0], output[1]);
    }
    skm_status status = pid > 0 ? SKM_OK : skm_fail_errno(error, "cannot start %s", program);
    close_once(&input[0]);
    close_once(&output[1]);
    if (status != SKM_OK) {
        close_once(&input[1]);
        close_once(&output[0]);
        return status;
    }
    *child = (cli_child){.pid = pid, .launcher = launcher, .parent_pipe = input[1], .output = output[0]};
    return SKM_OK;
}

/* A launcher that has a terminal echoes the credentials, and what it says may go to a log. */
static void hide_secret(char *said) {
    static const char label[] = "secret ";
    static const char hidden[] = "(hidden)";
    const size_t label_length = sizeof label - 1;
    char *space = strrchr(said, ' ');
    char *word = space != NULL ? space + 1 : said;
    if (strlen(word) >= LEAST_SECRET_BYTES && (size_t)(word - said) >= label_length &&
        memcmp(word - label_length, label, label_length) == 0) {
        memcpy(word, hidden, sizeof hidden);
    }
}

/* Line ends become spaces, and the rules that mpirun draws are dropped. */
static void keep_output_byte(cli_child *child, char character) {
    char *said = child->said;
    if ((unsigned char)character <= ' ') {
        hide_secret(said);
    }
    size_t length = strlen(said);
    if ((unsigned char)character <= ' ') {
        while (length >= 3 && memcmp(said + length - 3, "---", 3) == 0) {
            said[length -= 3] = '\0';
        }
        if (length == 0 || said[length - 1] == ' ') {
            return;
        }
        character = ' ';
    } else if (character == '-' && length >= 3 && memcmp(said + length - 3, "---", 3) == 0) {
        return;
    }
    if (length == CLI_CHILD_WORDS_BYTES) {
        char *middle = said + CLI_CHILD_WORDS_BYTES / 2;
        memmove(middle, middle + 1, strlen(middle));
        memcpy(middle, ELLIPSIS, sizeof ELLIPSIS - 1);
        length--;
    }
    said[length] = character;
    said[length + 1] = '\0';
}

static void read_output(cli_child *child) {
    char bytes[4096];
    ssize_t got;
    for (int turn = 0; turn < READS_A_TURN && (got = read(child->output, bytes, sizeof bytes)) > 0; turn++) {
        if (child->owes_space) {
            keep_output_byte(child, ' ');
            child->owes_space = false;
        }
        for (ssize_t i = 0; i < got; i++) {
            keep_output_byte(child, bytes[i]);
        }
    }
    /* The space after the last word is held back, so that the text can stand inside a sentence. */
    size_t length = strlen(child->said);
    if (length > 0 && child->said[length - 1] == ' ') {
        child->said[length - 1] = '\0';
        child->owes_space = true;
    }
}

bool cli_child_is_running(cli_child *child) {
    if (child->pid == 0) {
        return false;
    }
    bool ended = waitpid(child->pid, &child->wait_status, WNOHANG) != 0;
    read_output(child);
    if (ended) {
        /* A site's wrapper script dies without passing the signal on to the real launcher. */
        if (child->launcher && WIFSIGNALED(child->wait_status) && WTERMSIG(child->wait_status) == SIGTERM) {
            kill(-child->pid, SIGTERM);
        }
        child->pid = 0;
        close_once(&child->parent_pipe);
        close_once(&child->output);
    }
    return !ended;
}

void cli_child_describe_end(const cli_child *child, char *text, size_t size) {
    const char *colon = child->said[0] != '\0' ? ": " : "";
    int status = child->wait_status;
    if (WIFSIGNALED(status)) {
        snprintf(text, size, "was killed by signal %d (%s)%s%s", WTERMSIG(status),
                 strsignal(WTERMSIG(status)), colon, child->said);
    } else {
        snprintf(text, size, "ended with status %d%s%s", WEXITSTATUS(status), colon, child->said);
    }
}

static void await_all(cli_child *children, size_t count, uint64_t longest_ms) {
    uint64_t deadline_ms = skm_now_ms() + longest_ms;
    for (long pause_ns = 50000;; pause_ns = (long)skm_min((uint64_t)pause_ns * 5 / 4, 5000000)) {
        bool any = false;
        for (size_t i = 0; i < count; i++) {
            any |= cli_child_is_running(&children[i]);
        }
        if (!any || skm_now_ms() >= deadline_ms) {
            return;
        }
        nanosleep(&(struct timespec){.tv_nsec = pause_ns}, NULL);
    }
}

static void signal_all(cli_child *children, size_t count, int number) {
    for (size_t i = 0; i < count; i++) {
        /* Its group holds its helpers, but does not exist just after the fork. */
        if (children[i].pid != 0 && (number != SIGKILL || kill(-children[i].pid, number) != 0)) {
            kill(children[i].pid, number);
        }
    }
}

void cli_child_interrupt(cli_child *child) {
    signal_all(child, 1, SIGTERM);
}

void cli_children_end(cli_child *children, size_t count) {
    for (size_t i = 0; i < count; i++) {
        if (children[i].pid != 0) {
            if (!children[i].launcher) {
                kill(children[i].pid, SIGKILL);
            }
            close_once(&children[i].parent_pipe);
        }
    }
    await_all(children, count, PARENT_PIPE_GRACE_MS);
    signal_all(children, count, SIGTERM);
    await_all(children, count, TERM_GRACE_MS);
    signal_all(children, count, SIGKILL);
    await_all(children, count, KILL_GRACE_MS);
    for (size_t i = 0; i < count; i++) {
        if (children[i].pid != 0) { /* stuck in the kernel, and bound to die when it comes out */
            children[i].pid = 0;
            close_once(&children[i].output);
        }
    }
}
