/* A compact sketch that stays in its file. A query reads and checks the shards of its keys, and no others. */
#ifndef SKM_PROTO_SKETCH_FILE_COMPACT_FILE_H
#define SKM_PROTO_SKETCH_FILE_COMPACT_FILE_H

#include "proto/sketch_file/sketch_file.h"

typedef struct skm_compact_file skm_compact_file;

/* *out is NULL unless `path` is a regular file that claims to be a large compact sketch, and has the size
 * for it. Load any other, which also tells what is wrong with it. */
skm_status skm_compact_file_open(const char *path, skm_compact_file **out, skm_error *error);
void skm_compact_file_close(skm_compact_file **file);

/* Only for skm_sketch_query, skm_sketch_ask and descriptions, from one thread. */
const skm_sketch *skm_compact_file_sketch(const skm_compact_file *file);

#endif
