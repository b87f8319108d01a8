/* The client's side of a `count` or `overlap` job, as the list's shape says. */
#ifndef SKM_CLI_JOB_LOOKUP_H
#define SKM_CLI_JOB_LOOKUP_H

#include "cli/job/run.h"
#include "core/text/phrases/list.h"

/* Numbers count from 1. */
typedef struct cli_match {
    uint64_t item;
    const char *file;
    uint64_t document;
    uint64_t count;
    const skm_document_id *id; /* NULL unless the job reads ids */
} cli_match;

/* All the matches come first, by file, document and item. Then comes each item of the list, in order, with a
 * phrase's occurrences, or the number of an item's n-gram positions that were found. */
typedef struct cli_lookup_sink {
    skm_status (*match)(void *context, const cli_match *match, skm_error *error); /* NULL asks for none */
    skm_status (*item)(void *context, uint64_t item, uint64_t count, skm_error *error);
    void *context;
} cli_lookup_sink;

typedef struct cli_question {
    skm_phrase_list list;
    skm_document_unit document; /* of the corpus, if it is plain text */
    bool per_document;          /* in place of that key option, which the run's input must lack */
} cli_question;

/* For cli_run_open. */
cli_sketch_size cli_lookup_size(const skm_phrase_list *list, bool matches);
skm_status cli_run_lookup(cli_run *run, const cli_question *asked, cli_lookup_sink to, skm_error *error);

#endif
