/* Everything that goes to standard error. Safe from any thread. */
#ifndef SKM_CLI_OUTPUT_REPORT_H
#define SKM_CLI_OUTPUT_REPORT_H

#include <stdbool.h>
#include <stdint.h>

#include "core/base/error.h"

/* Called by main. */
void cli_report_setup(bool quiet);
/* From now on progress goes as the lines of proto/run/report.h, and the process ends if nobody reads them. */
void cli_report_to_library(void);
/* The last of those lines. */
void cli_report_outcome(skm_status status, const char *message);
/* From now on only the calling thread is heard, so that a process that is being interrupted does not
 * report the deaths of its own workers. */
void cli_report_silence_others(void);

/* One line, "sketchmill: ...", above the progress bar. Shown under -q too. */
void cli_warn(const char *format, ...) SKM_PRINTF(1, 2);
/* Likewise, but not under -q. */
void cli_note(const char *line);
/* Notices that go to cli_warn. */
const skm_notices *cli_notices(void);

/* These show only on a terminal, and not under -q. */
/* A bar with rate and time left; `total` is 0 if unknown. A new `stage` starts the rate afresh. */
void cli_progress(const char *stage, uint64_t done_bytes, uint64_t total_bytes);
void cli_progress_end(void);
/* Call before writing to standard output: takes the bar away if that is a terminal too. */
void cli_progress_yield(void);
void cli_summary(const char *format, ...) SKM_PRINTF(1, 2);

#endif
