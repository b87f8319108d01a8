/* The XML of S3's listings and errors. */
#include "tests/fuzz/fuzz.h"

#include <stdlib.h>

#include "worker/input/storage/remote/s3/replies.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    char *document = calloc(size + 1, 1);
    if (document == NULL) {
        return 0;
    }
    skm_s3_page page = {0};
    if (skm_s3_page_parse(memcpy(document, data, size), size, &page, NULL) == SKM_OK) {
        for (size_t i = 0; i < page.entries.count; i++) {
            size_t length = strlen(page.entries.items[i].key);
            if (length == 0 || length > SKM_S3_KEY_MAX || page.entries.items[i].size > INT64_MAX) {
                abort();
            }
        }
    }
    skm_s3_fault fault = skm_s3_fault_parse(memcpy(document, data, size), size);
    if (strpbrk(fault.region, "./@:") != NULL) {
        abort();
    }
    free(page.entries.items);
    free(document);
    return 0;
}
