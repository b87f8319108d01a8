/* What an output format fills in. A new one is a file here and a row of the table in rows.c. */
#ifndef SKM_CLI_OUTPUT_FORMAT_H
#define SKM_CLI_OUTPUT_FORMAT_H

#include <sketchmill/sketch.h>

#include "cli/output/stream.h"

/* At most one of the pointers is set, for formats that can show more than the count. */
typedef struct cli_row {
    skm_key key;
    uint64_t count;
    const skm_answer *answer;  /* from `query`; a real value stands in for the count */
    const skm_top_row *bounds; /* from `top` */
} cli_row;

/* All but `name` and `row` may be NULL. Rows are borrowed for the call. */
typedef struct cli_output_format {
    const char *name;
    skm_status (*begin)(void **state, cli_stream *to, skm_error *error);
    skm_status (*row)(void *state, cli_stream *to, const cli_row *row, skm_error *error);
    skm_status (*end)(void *state, cli_stream *to, skm_error *error); /* only if all went well */
    void (*release)(void *state);                                     /* whenever `begin` has set a state */
} cli_output_format;

extern const cli_output_format cli_tsv_format, cli_json_lines_format;

#endif
