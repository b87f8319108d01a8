/* Reads the list that a question is about: a file, a folder, a pipe or a URL, compressed or not. */
#ifndef SKM_CLI_QUESTION_LIST_FILE_H
#define SKM_CLI_QUESTION_LIST_FILE_H

#include "core/text/phrases/list.h"
#include "worker/input/input.h"

typedef struct cli_list_file {
    const char *path;
    const Skm__ReadOptions *corpus; /* whose keys the list must suit */
    const char *tmp_dir;            /* may be NULL */
    uint64_t memory;                /* the most that its text may take */
    const skm_notices *notices;
} cli_list_file;

/* Each line is a phrase, which gets the case, form and spacing of the corpus. `lines` gets them as they were,
 * each ended by LF. Release both even after a failure. */
skm_status cli_read_phrases(const cli_list_file *file, skm_phrase_list *list, skm_buffer *lines,
                            skm_error *error);

/* Each document is an item, whose n-grams run over line ends. `field` may be NULL. */
skm_status cli_read_items(const cli_list_file *file, uint32_t ngram, const char *field,
                          skm_document_unit unit, skm_phrase_list *list, skm_error *error);

#endif
