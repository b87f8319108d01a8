/* What an output format fills in. A new one is a file here and a row of the table in options.c. */
#ifndef SKM_CLI_OUTPUT_FORMAT_H
#define SKM_CLI_OUTPUT_FORMAT_H

#include <sketchmill/sketch.h>

#include "cli/output/stream.h"

/* At most one of `answer` and `bounds` is set, for formats that can show more than the count. */
typedef struct cli_row {
    skm_key key;
    uint64_t count;
    const skm_answer *answer;  /* from `query`; a real value stands in for the count */
    const skm_top_row *bounds; /* from `top` */
    const char *time;          /* with an answer from `query --history` */
} cli_row;

typedef struct cli_output_options {
    const struct cli_output_format *format;
    const cli_compression *compression; /* may be NULL */
    bool binary_keys;
} cli_output_options;

/* All but `name` and `row` may be NULL. Rows are borrowed for the call. */
typedef struct cli_output_format {
    const char *name;
    const char *extensions[3]; /* of the names that suggest it */
    bool binary;               /* it is kept off terminals, and sees to its own compression */
    bool has_times;            /* it shows a row's `time` */
    uint64_t memory;           /* of its buffers */
    skm_status (*begin)(const cli_output_options *options, void **state, cli_stream *to, skm_error *error);
    skm_status (*row)(void *state, cli_stream *to, const cli_row *row, skm_error *error);
    skm_status (*end)(void *state, cli_stream *to, skm_error *error); /* only if all went well */
    void (*release)(void *state);                                     /* whenever `begin` has set a state */
} cli_output_format;

extern const cli_output_format cli_tsv_format, cli_json_lines_format, cli_key_first_format,
    cli_parquet_format;

/* The row's count or value, in decimal. */
skm_status cli_row_write_number(cli_stream *to, const cli_row *row, skm_error *error);

#endif
