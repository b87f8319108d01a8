/* What S3 says in XML: a page of ListObjectsV2, or an error. Each `document` has a NUL after its `size`
 * bytes, and is overwritten. */
#ifndef SKM_WORKER_INPUT_STORAGE_REMOTE_S3_REPLIES_H
#define SKM_WORKER_INPUT_STORAGE_REMOTE_S3_REPLIES_H

#include "core/base/buffer.h"
#include "worker/input/storage/remote/s3/aws_config.h"

typedef struct skm_s3_entry {
    char *key;
    const char *etag; /* may be NULL */
    uint64_t size;
} skm_s3_entry;

/* Its texts lie in the document. Start from {0}; it can be used again. Free `entries.items`. */
typedef struct skm_s3_page {
    SKM_ARRAY(skm_s3_entry) entries;
    const char *next_token; /* NULL on the last page */
} skm_s3_page;

skm_status skm_s3_page_parse(char *document, size_t size, skm_s3_page *page, skm_error *error);

/* Either may be empty. An error's free text is left out, since it can quote keys and signatures. */
typedef struct skm_s3_fault {
    char code[64];
    char region[SKM_AWS_REGION_BYTES];
} skm_s3_fault;

skm_s3_fault skm_s3_fault_parse(char *document, size_t size);

#endif
