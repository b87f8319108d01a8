/* Checks JSON records and extracts some fields from each, in one pass and in fixed memory. A library would
 * build each record as a tree, and so could not keep to --memory. Beyond RFC 8259 it takes NaN and
 * Infinity, which Python writes, a byte-order mark before any record, and records with no line end
 * between them. */
#ifndef SKM_WORKER_INPUT_FORMATS_JSON_SCANNER_H
#define SKM_WORKER_INPUT_FORMATS_JSON_SCANNER_H

#include <stdbool.h>

#include "worker/input/formats/json/selection.h"

enum { SKM_JSON_DEPTH_MAX = 1024 };

/* Lines count LFs from 0. A callback's error ends the scan. */
typedef struct skm_json_scanner_options {
    const Skm__ReadOptions *read; /* names the fields; it must have passed its check */
    skm_tmp_folder tmp;
    bool document;  /* records may span lines, and lie in an array */
    bool drop_text; /* only check the records */
    skm_status (*take)(void *context, const skm_selection *selection, uint64_t line, skm_error *error);
    skm_status (*reject)(void *context, uint64_t line, const skm_error *cause, skm_error *error);
    void *context;
} skm_json_scanner_options;

typedef struct skm_json_scanner skm_json_scanner;

uint64_t skm_json_scanner_memory(const Skm__ReadOptions *read);
skm_status skm_json_scanner_new(const skm_json_scanner_options *options, skm_json_scanner **out,
                                skm_error *error);
/* Forgets all input so far. */
void skm_json_scanner_restart(skm_json_scanner *scanner, bool document);
void skm_json_scanner_destroy(skm_json_scanner **scanner);

/* Takes at most SKM_INPUT_BLOCK bytes. */
skm_status skm_json_scanner_feed(skm_json_scanner *scanner, skm_bytes piece, skm_error *error);
skm_status skm_json_scanner_finish(skm_json_scanner *scanner, skm_error *error);

/* The line that the scan has reached. */
uint64_t skm_json_scanner_line(const skm_json_scanner *scanner);

/* What the record in hand has shown, even if it went wrong after that. */
const skm_selection *skm_json_scanner_selection(const skm_json_scanner *scanner);

/* Whether the scan ended at bad syntax in a document, which has no next line to go on from. That error
 * gives the line, and does not go through `reject`. */
bool skm_json_scanner_lost_its_way(const skm_json_scanner *scanner);

#endif
