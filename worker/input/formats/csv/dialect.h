/* What the first bytes of a table show of how it is written. */
#ifndef SKM_WORKER_INPUT_FORMATS_CSV_DIALECT_H
#define SKM_WORKER_INPUT_FORMATS_CSV_DIALECT_H

#include "worker/input/settings.h"

typedef struct skm_dialect {
    uint8_t delimiter;
    size_t start;        /* after any `sep=;` that is written for Excel, but before that line's end */
    bool has_headings;   /* those that the options name */
    uint64_t title_rows; /* above those */
    bool certain;        /* more of the text would not change it */
} skm_dialect;

/* `format` is SKM_FORMAT_CSV or _TSV. Looks at no more than SKM_HEAD_BYTES. Fails if two delimiters fit
 * equally well. */
skm_status skm_dialect_judge(const Skm__ReadOptions *read, skm_format format, skm_bytes head,
                             skm_dialect *out, skm_error *error);

#endif
