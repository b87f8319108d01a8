/* The lines that the program reads and writes: documents as JSON, and each command's rows. */
#ifndef SKM_PROTO_RUN_LINES_H
#define SKM_PROTO_RUN_LINES_H

#include "core/count/row_batcher.h"

typedef struct skm_run_command {
    const char *name;
    /* The line has no LF. Returns false if it is no row. */
    bool (*parse)(skm_bytes line, skm_key *key, uint64_t *count, uint64_t *total);
    bool has_totals;
} skm_run_command;

skm_status skm_run_command_find(const char *name, const skm_run_command **command, skm_error *error);

/* Bytes that are not UTF-8 stay as they are, as the program's reader allows. */
skm_status skm_run_append_record(skm_buffer *records, skm_key text, skm_error *error);

#endif
