/* Gives the text of JSON records to a splitter, each as a line or more of its own. */
#ifndef SKM_WORKER_INPUT_JSON_RECORDS_H
#define SKM_WORKER_INPUT_JSON_RECORDS_H

#include "worker/input/feeder.h"
#include "worker/input/json/scanner.h"
#include "worker/input/rejects.h"
#include "worker/input/settings.h"

/* For one read. The caller sets the first group, and zeroes the rest. */
typedef struct skm_records {
    const Skm__ReadOptions *options;
    skm_feeder *feeder;
    skm_rejects *rejects;

    skm_scanner *scanner;
    uint8_t *block;
    size_t unfed; /* bytes in the splitter's space */
} skm_records;

uint64_t skm_records_memory(void);

/* Close it even after a failure. */
skm_status skm_records_open(skm_records *records, skm_format format, const char *tmp_dir, skm_error *error);
void skm_records_close(skm_records *records);

/* Takes what was pulled into `block`, which holds SKM_INPUT_BLOCK bytes. The keys of every record that it
 * completes reach the sink before this returns. */
skm_status skm_records_feed(skm_records *records, const skm_pulled *pulled, skm_error *error);

#endif
