/* The table of the codecs that --compress names. */
#ifndef SKM_CLI_OUTPUT_COMPRESSION_H
#define SKM_CLI_OUTPUT_COMPRESSION_H

#include <stdbool.h>

#include "core/base/bytes.h"
#include "core/base/stream.h"
#include "worker/input/formats/parquet/format.h"

/* What they write depends only on the bytes that they are given, and on the library's release. */
typedef struct cli_compression {
    const char *name;
    skm_parquet_compression in_parquet;
    uint64_t memory;
    void *(*create)(void); /* NULL if memory is short */
    /* `last` ends the compressed stream. */
    skm_status (*write)(void *state, skm_bytes bytes, bool last, skm_writer to, skm_error *error);
    void (*destroy)(void *state);
} cli_compression;

/* NULL if there is none of that name. */
const cli_compression *cli_compression_named(const char *name);

#endif
