/* Gives the text of JSON records to a splitter, each as a line or more of its own. */
#ifndef SKM_WORKER_INPUT_FORMATS_JSON_RECORDS_H
#define SKM_WORKER_INPUT_FORMATS_JSON_RECORDS_H

#include "worker/input/bom_filter.h"
#include "worker/input/formats/json/scanner.h"
#include "worker/input/rejects.h"
#include "worker/input/settings.h"

/* The caller sets the first group, and zeroes the rest. */
typedef struct skm_json_records {
    const Skm__ReadOptions *options;
    skm_bom_filter *bom_filter;
    skm_rejects *rejects;
    skm_tmp_folder tmp;

    skm_json_scanner *scanner;
    uint8_t *block;
    size_t unfed; /* bytes in the splitter's space */
} skm_json_records;

uint64_t skm_json_records_memory(void);

/* Called before each read. The buffers are made once, when first needed. */
skm_status skm_json_records_begin(skm_json_records *records, skm_format format, skm_error *error);
void skm_json_records_release(skm_json_records *records);

/* Takes what was pulled into `block`, which holds SKM_INPUT_BLOCK bytes. The keys of every record that it
 * completes reach the sink before this returns. */
skm_status skm_json_records_feed(skm_json_records *records, const skm_pulled *pulled, skm_error *error);

#endif
