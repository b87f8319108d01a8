/* Decodes Snappy, the usual codec of Parquet. libsnappy 1.1.9 calls memmove for each element, and takes twice
 * as long. */
#ifndef SKM_WORKER_INPUT_FORMATS_PARQUET_PAGES_SNAPPY_H
#define SKM_WORKER_INPUT_FORMATS_PARQUET_PAGES_SNAPPY_H

#include "core/base/bytes.h"
#include "core/base/error.h"

/* SKM_ERROR_DATA unless `from` gives just `size` bytes. */
skm_status skm_snappy_decode(skm_bytes from, uint8_t *to, size_t size);

#endif
