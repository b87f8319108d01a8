/* What users are told about files that are passed over or read in a way that may surprise them. A folder
 * may hold thousands of each kind, so only the first few are named. */
#ifndef SKM_WORKER_INPUT_FILE_NOTICES_H
#define SKM_WORKER_INPUT_FILE_NOTICES_H

#include <stdint.h>

#include "core/base/error.h"

typedef enum skm_file_notice_kind {
    SKM_FILE_NOTICE_PASSED_OVER,
    SKM_FILE_NOTICE_SKIPPED,
    SKM_FILE_NOTICE_JSON_AS_TEXT,
    SKM_FILE_NOTICE_ENCODING,
    SKM_FILE_NOTICE_WRONG_ENCODING,
    SKM_FILE_NOTICE_EMPTY,
    SKM_FILE_NOTICE_NOT_COMPRESSED,
    SKM_FILE_NOTICE_FRUITLESS_PATH,
    SKM_FILE_NOTICE_TABLE_AS_TEXT,
    SKM_FILE_NOTICE_TITLE_ROWS,
    SKM_FILE_NOTICE_BESIDE_SHARDS,
    SKM_FILE_NOTICE_KINDS
} skm_file_notice_kind;

/* Start from {.to = notices}. */
typedef struct skm_file_notices {
    const skm_notices *to;
    uint64_t counts[SKM_FILE_NOTICE_KINDS];
} skm_file_notices;

void skm_file_notice(skm_file_notices *file_notices, skm_file_notice_kind kind, const char *name,
                     const char *text);

/* Says how many files went unnamed. */
void skm_file_notices_finish(const skm_file_notices *file_notices);

#endif
