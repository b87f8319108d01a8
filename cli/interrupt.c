#include "cli/interrupt.h"

#include <errno.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <unistd.h>

#include "cli/output/report.h"
#include "proto/os/file_io.h"

enum { MOST_HOOKS = 64, EXIT_BY_SIGNAL = 128 };

typedef struct interrupt_hook {
    void (*run)(void *context);
    void *context;
} interrupt_hook;

/* The listener takes the lock for good, which stops every thread that would free a hook's context. */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static interrupt_hook hooks[MOST_HOOKS];
static size_t hook_count;
static bool counting_only;

static sigset_t watched;
static atomic_uint signals_seen;
static atomic_bool pipe_closed;

static _Noreturn void end_by_signal(int number) {
    sigset_t only;
    sigemptyset(&only);
    sigaddset(&only, number);
    sigaction(number, &(struct sigaction){.sa_handler = SIG_DFL}, NULL);
    pthread_sigmask(SIG_UNBLOCK, &only, NULL);
    raise(number);
    /* The first process of a container is not ended by its own signals. */
    _exit(EXIT_BY_SIGNAL + number);
}

static void *listen_for_signals(void *unused) {
    (void)unused;
    for (;;) {
        int number = 0;
        if (sigwait(&watched, &number) != 0) {
            continue;
        }
        atomic_fetch_add(&signals_seen, 1);
        pthread_mutex_lock(&lock);
        if (!counting_only) {
            cli_report_silence_others();
            for (size_t i = hook_count; i > 0; i--) {
                hooks[i - 1].run(hooks[i - 1].context);
            }
            skm_output_abandon_all();
            cli_warn("interrupted");
            end_by_signal(number);
        }
        pthread_mutex_unlock(&lock);
    }
    return NULL;
}

static void note_failed_write(int number) {
    if (number == SIGPIPE) {
        atomic_store(&pipe_closed, true);
    }
}

static bool started_by_nohup(void) {
    struct sigaction inherited;
    return sigaction(SIGHUP, NULL, &inherited) == 0 && inherited.sa_handler == SIG_IGN;
}

skm_status cli_interrupt_install(skm_error *error) {
    /* A handler, unlike SIG_IGN, is not passed on to the programs that this one starts. */
    struct sigaction noted = {.sa_handler = note_failed_write, .sa_flags = SA_RESTART};
    sigaction(SIGPIPE, &noted, NULL);
    sigaction(SIGXFSZ, &noted, NULL);
    /* If the parent ignored SIGCHLD, no child could be waited for. */
    sigaction(SIGCHLD, &(struct sigaction){.sa_handler = SIG_DFL}, NULL);

    sigemptyset(&watched);
    sigaddset(&watched, SIGINT);
    sigaddset(&watched, SIGTERM);
    if (!started_by_nohup()) {
        sigaddset(&watched, SIGHUP);
    }
    pthread_sigmask(SIG_BLOCK, &watched, NULL);
    pthread_t listener;
    errno = pthread_create(&listener, NULL, listen_for_signals, NULL);
    if (errno != 0) {
        return skm_fail_errno(error, "cannot start a thread");
    }
    pthread_detach(listener);
    return SKM_OK;
}

void cli_interrupt_add_hook(void (*hook)(void *context), void *context) {
    pthread_mutex_lock(&lock);
    if (hook_count == MOST_HOOKS) {
        abort();
    }
    hooks[hook_count++] = (interrupt_hook){hook, context};
    pthread_mutex_unlock(&lock);
}

void cli_interrupt_remove_hook(void (*hook)(void *context), void *context) {
    pthread_mutex_lock(&lock);
    size_t kept = 0;
    for (size_t i = 0; i < hook_count; i++) {
        if (hooks[i].run != hook || hooks[i].context != context) {
            hooks[kept++] = hooks[i];
        }
    }
    hook_count = kept;
    pthread_mutex_unlock(&lock);
}

void cli_interrupt_count_only(void) {
    pthread_mutex_lock(&lock);
    counting_only = true;
    pthread_mutex_unlock(&lock);
}

unsigned cli_interrupt_count(void) {
    return atomic_load(&signals_seen);
}

void cli_interrupt_end_if_pipe_closed(void) {
    if (atomic_load(&pipe_closed)) {
        end_by_signal(SIGPIPE);
    }
}
