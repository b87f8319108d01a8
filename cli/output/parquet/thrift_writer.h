/* Writes Thrift's compact protocol into memory. A failure to allocate is remembered in `status`, so a caller
 * checks once, at the end. */
#ifndef SKM_CLI_OUTPUT_PARQUET_THRIFT_WRITER_H
#define SKM_CLI_OUTPUT_PARQUET_THRIFT_WRITER_H

#include "core/base/buffer.h"
#include "worker/input/formats/parquet/thrift.h"

/* In place of a field's id, for a list's element or the outermost structure. */
enum { CLI_THRIFT_ELEMENT = 0 };

enum { CLI_THRIFT_DEPTH_MAX = 8 };

/* Start from {0}, and release `bytes`. A structure's ids must rise, by at most 15 at a time. */
typedef struct cli_thrift {
    skm_buffer bytes;
    skm_status status;
    int depth;
    int last_ids[CLI_THRIFT_DEPTH_MAX];
} cli_thrift;

void cli_thrift_begin(cli_thrift *out, int id);
void cli_thrift_end(cli_thrift *out);
void cli_thrift_bool(cli_thrift *out, int id, bool value);
void cli_thrift_i8(cli_thrift *out, int id, int8_t value);
void cli_thrift_i32(cli_thrift *out, int id, int32_t value);
void cli_thrift_i64(cli_thrift *out, int id, int64_t value);
void cli_thrift_string(cli_thrift *out, int id, const char *text);
/* The elements follow. */
void cli_thrift_list(cli_thrift *out, int id, skm_thrift_type element, size_t count);

#endif
