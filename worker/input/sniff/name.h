/* What a file's name says that it holds. Case plays no part. */
#ifndef SKM_WORKER_INPUT_SNIFF_NAME_H
#define SKM_WORKER_INPUT_SNIFF_NAME_H

#include <stddef.h>

#include "core/base/error.h"

typedef enum skm_named_content {
    SKM_NAMED_NOTHING,
    SKM_NAMED_TEXT,
    SKM_NAMED_CSV,
    SKM_NAMED_TSV,
    SKM_NAMED_MARKUP,
    SKM_NAMED_PARQUET,
    SKM_NAMED_WARC,
    SKM_NAMED_ARCHIVE,
    SKM_NAMED_JSON,
    SKM_NAMED_JSON_LINES
} skm_named_content;

/* Such as "gzip". NULL unless the name ends as the files of a supported codec do. */
const char *skm_named_compression(const char *name);

/* By the extension before any compression suffix. */
skm_named_content skm_named_content_of(const char *name);

/* Its length without the suffix of any compression. */
size_t skm_name_length_uncompressed(const char *name);

/* For a Parquet file. Fails with SKM_ERROR_UNSUPPORTED if its name is that of a summary. */
skm_status skm_refuse_parquet_summary(const char *path, skm_error *error);

#endif
