/* Cuts a WARC file into records, by their lengths. Errors name the record, but not the file. */
#ifndef SKM_WORKER_INPUT_FORMATS_WARC_RECORDS_H
#define SKM_WORKER_INPUT_FORMATS_WARC_RECORDS_H

#include "worker/input/formats/warc/headers.h"
#include "worker/input/source.h"

typedef struct skm_warc_records {
    skm_source from;
    skm_bytes unread;
    bool input_ended;
    bool failed;     /* the file is at fault, and not one record's payload */
    uint64_t offset; /* of `unread` */
    /* Of the record in hand. */
    uint64_t number; /* from 1 */
    uint64_t start;
    uint64_t left; /* of its block */
    skm_headers headers;
    uint8_t input[SKM_INPUT_BLOCK];
} skm_warc_records;

/* Whether it starts with a line such as "WARC/1.1". */
bool skm_warc_starts(skm_bytes head);

void skm_warc_records_start(skm_warc_records *records, skm_source from);

/* Passes what is left of the record in hand, and reads the next one's headers. */
skm_status skm_warc_records_next(skm_warc_records *records, bool *found, skm_error *error);

/* Borrows the next bytes of the block, until the next call. They are empty only at its end. */
skm_status skm_warc_records_peek(skm_warc_records *records, skm_bytes *bytes, skm_error *error);
void skm_warc_records_consume(skm_warc_records *records, size_t size);

/* Puts the place of the record in hand before an error. */
void skm_warc_records_locate(const skm_warc_records *records, skm_error *error);

#endif
