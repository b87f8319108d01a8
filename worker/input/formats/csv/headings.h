/* Finds the columns that the options name, in a table's first rows. Rows above the headings, such as a title,
 * are passed over if each has fewer filled fields, which tells them from a table that lacks the heading. */
#ifndef SKM_WORKER_INPUT_FORMATS_CSV_HEADINGS_H
#define SKM_WORKER_INPUT_FORMATS_CSV_HEADINGS_H

#include "worker/input/formats/csv/rows.h"

enum { SKM_HEADING_ROWS = 32 /* the filled rows that are searched */ };

typedef struct skm_heading_match {
    uint64_t column;
    unsigned rank; /* 0 for none, 1 if the case differs, 2 if it is exact */
    bool twice;
} skm_heading_match;

typedef struct skm_headings {
    const Skm__ReadOptions *read;
    bool found;
    uint64_t rows_above;
    skm_row widest; /* the first with the most filled fields, which holds the headings once they are found */
    skm_error problem; /* why they are not found so far */
    /* Of the row in hand. */
    skm_heading_match matches[SKM_RECORD_TEXTS_MAX]; /* for each of skm_record_text_name */
    uint64_t column;
    size_t name_size;
    size_t list_size;
    bool name_cut;
    bool list_cut;
    char name[SKM_FIELD_MAX];
    char list[480];
} skm_headings;

void skm_headings_start(skm_headings *headings, const Skm__ReadOptions *read);

/* Give it text and rows until they are `found`. It fails when it has searched in vain. */
skm_status skm_headings_text(void *headings, uint64_t column, skm_bytes text, skm_error *error);
skm_status skm_headings_end_row(skm_headings *headings, const skm_row *row, skm_error *error);
/* At the end of the text. One with no filled row needs no headings. */
skm_status skm_headings_finish(const skm_headings *headings, skm_error *error);

#endif
