/* What users are told about files that are passed over or read in a way that may surprise them. A folder
 * may hold thousands of each kind, so only the first few are named. */
#ifndef SKM_WORKER_INPUT_REMARKS_H
#define SKM_WORKER_INPUT_REMARKS_H

#include <stdint.h>

#include "core/error.h"

typedef enum skm_remark_kind {
    SKM_REMARK_PASSED_OVER,
    SKM_REMARK_SKIPPED,
    SKM_REMARK_JSON_AS_TEXT,
    SKM_REMARK_ENCODING,
    SKM_REMARK_WRONG_ENCODING,
    SKM_REMARK_EMPTY,
    SKM_REMARK_NOT_COMPRESSED,
    SKM_REMARK_KINDS
} skm_remark_kind;

/* Start from {.to = notices}. */
typedef struct skm_remarks {
    const skm_notices *to;
    uint64_t counts[SKM_REMARK_KINDS];
} skm_remarks;

void skm_remark(skm_remarks *remarks, skm_remark_kind kind, const char *name, const char *text);

/* Says how many files went unnamed. */
void skm_remarks_finish(const skm_remarks *remarks);

#endif
