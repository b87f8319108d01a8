/* What the commands `count` and `overlap` share: their input, their run and --matches. */
#ifndef SKM_CLI_QUESTION_LOOKUP_H
#define SKM_CLI_QUESTION_LOOKUP_H

#include "cli/job/lookup.h"
#include "cli/output/stream.h"
#include "cli/question/list_file.h"

extern const cli_option_group cli_matches_group;

/* Start from {0}, and release at the end. */
typedef struct cli_lookup {
    const cli_args *args;
    cli_input input;
    cli_list_file list_file;
    cli_question question; /* the command reads its list from that */
    cli_run *run;
    cli_stream matches;
    skm_status (*write_item)(void *context, uint64_t item, uint64_t count, skm_error *error);
    void *context;
    uint64_t items_found;
} cli_lookup;

/* `list_option` names the list's file, and must have been given. `document` is the default unless the keys
 * have one. */
skm_status cli_lookup_open(cli_lookup *lookup, const cli_args *args, skm_key_options keys,
                           skm_document_unit document, const char *list_option, skm_error *error);
/* Runs the job, writes --matches, and calls `write_item`, whose output takes `rows_bytes` of memory. */
skm_status cli_lookup_run(cli_lookup *lookup, uint64_t rows_bytes, skm_error *error);
/* Once the rows are in place. `items` is what they are called. */
void cli_lookup_report(cli_lookup *lookup, const char *items);
void cli_lookup_release(cli_lookup *lookup);

#endif
