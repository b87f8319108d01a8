/* A child process, with a socket for each of its standard streams. Unlike a pipe, a socket can be written
 * without SIGPIPE, and ended even though a fork of the caller holds a copy. */
#ifndef SKM_PROTO_RUN_PROCESS_H
#define SKM_PROTO_RUN_PROCESS_H

#include <sys/types.h>

#include "core/base/error.h"

enum { SKM_PROCESS_STREAMS = 3 };

typedef struct skm_process {
    pid_t pid;
    int streams[SKM_PROCESS_STREAMS]; /* our ends, by the child's numbers; -1 if there is none */
} skm_process;

/* Without `with_input`, it shares the caller's standard input. Release it even after a failure. */
skm_status skm_process_start(skm_process *process, const char *const *words, bool with_input,
                             skm_error *error);

/* Asks it to end, if it has not. Safe in a signal handler. */
void skm_process_stop(const skm_process *process);

/* Waits for its end, and kills it if that takes long. */
void skm_process_release(skm_process *process);

#endif
