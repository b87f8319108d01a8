/* What the program says on standard error when the library runs it. A line that starts with a TAB is one of
 * these two; any other is a notice. No message holds a TAB or a line end.
 *
 *     TAB "progress " DONE_BYTES " " TOTAL_BYTES " " STAGE
 *     TAB "end " STATUS " " MESSAGE */
#ifndef SKM_PROTO_RUN_REPORT_H
#define SKM_PROTO_RUN_REPORT_H

#include "core/base/buffer.h"

#define SKM_REPORT_ARGUMENT "--for-library" /* before the command */
#define SKM_REPORT_PROGRESS "\tprogress "
#define SKM_REPORT_END "\tend "

/* Start from zeros, and release `notices` at the end. */
typedef struct skm_report {
    char stage[64];
    uint64_t done_bytes, total_bytes;
    bool ended;
    skm_error outcome;
    skm_buffer notices; /* each ended by NUL */
    size_t next_notice;
} skm_report;

/* The line has no LF, and is followed by a NUL. */
skm_status skm_report_take_line(skm_report *report, const char *line, skm_error *error);
const char *skm_report_next_notice(skm_report *report);

#endif
