/* SIGINT, SIGTERM and SIGHUP arrive on a thread of their own, which runs the hooks, newest first, says
 * "interrupted" and ends the process by that signal. So no loop needs to watch for them. */
#ifndef SKM_CLI_INTERRUPT_H
#define SKM_CLI_INTERRUPT_H

#include "core/base/error.h"

/* Called by main before any other thread exists. The signals stay blocked in every thread, so code that
 * starts a process must unblock them in the child. SIGPIPE and SIGXFSZ only make a write fail. */
skm_status cli_interrupt_install(skm_error *error);

void cli_interrupt_add_hook(void (*hook)(void *context), void *context);
/* Never returns once the hooks have begun to run, so the caller may free `context` afterwards. */
void cli_interrupt_remove_hook(void (*hook)(void *context), void *context);

/* For a command that winds down by itself: from now on signals are only counted.
 * Never returns once the hooks have begun to run. */
void cli_interrupt_count_only(void);
unsigned cli_interrupt_count(void);

/* For main. Ends the process by SIGPIPE if it has met a closed pipe, as other filters end. */
void cli_interrupt_end_if_pipe_closed(void);

#endif
