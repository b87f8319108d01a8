/* A top sketch's body as bytes. All numbers are LEB128:
 *
 *     floor, row count, then for each row: lower, upper - lower, key length, key bytes
 *
 * Rows come by lower bound descending, then by key bytes. */
#ifndef SKM_CORE_SKETCH_KINDS_TOP_ROWS_H
#define SKM_CORE_SKETCH_KINDS_TOP_ROWS_H

#include "core/sketch/kinds/top_table.h"

/* What comes before the rows, and before a row's key. Each returns its size. */
enum { SKM_TOP_HEAD_MAX = 3 * SKM_VARINT_MAX };
size_t skm_top_put_body_head(uint8_t *to, uint64_t floor, uint64_t rows);
size_t skm_top_put_row_head(uint8_t *to, uint64_t lower, uint64_t upper, uint64_t key_length);

skm_status skm_top_rows_size(const skm_top_table *table, uint64_t *size, skm_error *error);
skm_status skm_top_rows_write(const skm_top_table *table, skm_writer to, skm_error *error);

/* Into an empty table, which a failure may leave part filled. `total` is the sketch's. */
skm_status skm_top_rows_read(skm_top_table *table, uint64_t total, skm_reader from, uint64_t size,
                             skm_error *error);

#endif
