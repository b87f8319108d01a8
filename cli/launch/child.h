/* A process that this one starts: a local worker, or a launcher. It gets its credentials on standard input,
 * which then stays open as a parent pipe, and what it says is kept for messages. */
#ifndef SKM_CLI_LAUNCH_CHILD_H
#define SKM_CLI_LAUNCH_CHILD_H

#include <sys/types.h>

#include "cli/launch/words.h"

enum { CLI_CHILD_WORDS_BYTES = 700 };

/* Start from {0}. */
typedef struct cli_child {
    pid_t pid; /* 0 when it is not running */
    bool launcher;
    int parent_pipe;
    int output;
    int wait_status;
    bool owes_space;
    char said[CLI_CHILD_WORDS_BYTES + 1]; /* on one line; of a long speech, the start and the end */
} cli_child;

/* The child ends when the calling thread does. `credentials` must fit a pipe's buffer. */
skm_status cli_child_start(cli_child *child, const char *program, const cli_words *command,
                           char *const *environment, bool launcher, const char *credentials,
                           skm_error *error);

/* Gathers what it has said, and returns false once it has ended. */
bool cli_child_is_running(cli_child *child);

/* How it ended and what it said, as "was killed by signal 9 (Killed)". */
void cli_child_describe_end(const cli_child *child, char *text, size_t size);

/* Asks it to end now, for a launcher that has no worker to hear its parent pipe close. */
void cli_child_interrupt(cli_child *child);

/* Ends them, politely at first if they are launchers, and waits. Takes three seconds at most. */
void cli_children_end(cli_child *children, size_t count);

#endif
