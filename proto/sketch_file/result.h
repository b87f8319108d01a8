/* The rows of `threshold` as a sketch file, in fixed memory: what does not fit waits in temporary files. */
#ifndef SKM_PROTO_SKETCH_FILE_RESULT_H
#define SKM_PROTO_SKETCH_FILE_RESULT_H

#include "proto/sketch_file/sketch_file.h"

/* A top sketch takes under 1 MiB. */
#define SKM_COMPACT_RESULT_MEMORY (6 * SKM_MIB)

typedef struct skm_result_writer skm_result_writer;

/* The shape is of a top or a compact sketch, and lacks its threshold. Borrows `tmp_dir`, which may be NULL.
 */
skm_status skm_result_writer_new(const skm_shape *shape, const char *tmp_dir, skm_result_writer **out,
                                 skm_error *error);
void skm_result_writer_destroy(skm_result_writer **writer);

/* Each key once, by count descending, then by key bytes. */
skm_status skm_result_writer_add(skm_result_writer *writer, skm_key key, uint64_t count, skm_error *error);

/* Call it once. Every key with a count of `threshold` or more has been added, and none under threshold - 1.
 * The total is raised to the sum of the rows if it is less. */
skm_status skm_result_writer_finish(skm_result_writer *writer, uint64_t threshold, skm_totals totals,
                                    skm_writer to, skm_error *error);

#endif
