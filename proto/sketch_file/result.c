#include "proto/sketch_file/result.h"

#include <stdlib.h>

#include "core/base/units.h"
#include "core/sketch/kinds/top_rows.h"
#include "proto/sketch_file/compact_builder.h"
#include "proto/sketch_file/rows.h"
#include "proto/storage/buffered_spool.h"

#define SPOOL_MEMORY (256 * SKM_KIB)

/* A kind's part of the work. */
typedef struct result_kind {
    uint64_t most_rows;
    skm_status (*add)(skm_result_writer *writer, skm_key key, uint64_t count, skm_error *error);
    /* Sets the header's body_bytes, once the rest of it is known. */
    skm_status (*seal)(skm_result_writer *writer, skm_error *error);
    skm_body_writer *write_body;
} result_kind;

struct skm_result_writer {
    const result_kind *kind;
    skm_sketch_header header;

    skm_buffered_spool rows; /* of a top sketch */
    uint8_t head[SKM_TOP_HEAD_MAX];
    size_t head_size;

    skm_compact_builder *compact;
};

static skm_status add_top_row(skm_result_writer *writer, skm_key key, uint64_t count, skm_error *error) {
    uint8_t head[SKM_TOP_HEAD_MAX];
    SKM_TRY(skm_top_check_key(key, error));
    SKM_TRY(skm_buffered_spool_append(&writer->rows, head,
                                      skm_top_put_row_head(head, count, count, key.length), error));
    return skm_buffered_spool_append(&writer->rows, key.bytes, key.length, error);
}

static skm_status seal_top(skm_result_writer *writer, skm_error *error) {
    skm_sketch_header *header = &writer->header;
    skm_span rows;
    SKM_TRY(skm_buffered_spool_span(&writer->rows, &rows, error));
    writer->head_size = skm_top_put_body_head(writer->head, header->shape.threshold - 1, header->rows);
    header->body_bytes = writer->head_size + rows.size;
    return SKM_OK;
}

static skm_status write_top(const void *context, skm_writer to, skm_error *error) {
    const skm_result_writer *writer = context;
    SKM_TRY(skm_write(to, writer->head, writer->head_size, error));
    return skm_span_copy(skm_spool_span(&writer->rows.spool), to, error);
}

static skm_status add_compact_row(skm_result_writer *writer, skm_key key, uint64_t count, skm_error *error) {
    return skm_compact_builder_add(writer->compact, key, count, error);
}

static skm_status seal_compact(skm_result_writer *writer, skm_error *error) {
    return skm_compact_builder_solve(writer->compact, &writer->header.body_bytes, error);
}

static skm_status write_compact(const void *writer, skm_writer to, skm_error *error) {
    return skm_compact_builder_write(((const skm_result_writer *)writer)->compact, to, error);
}

static const result_kind top_kind = {SKM_TOP_ROWS_MAX, add_top_row, seal_top, write_top};
static const result_kind compact_kind = {SKM_COMPACT_KEYS_MAX, add_compact_row, seal_compact, write_compact};

skm_status skm_result_writer_new(const skm_shape *shape, const char *tmp_dir, skm_result_writer **out,
                                 skm_error *error) {
    skm_result_writer *writer = *out = calloc(1, sizeof *writer);
    if (writer == NULL) {
        return skm_fail_memory(error);
    }
    const bool compact = shape->kind == SKM_COMPACT;
    writer->kind = compact ? &compact_kind : &top_kind;
    writer->header.shape = *shape;
    writer->rows.spool = skm_spool_empty(tmp_dir, SPOOL_MEMORY);
    const skm_status status =
        compact ? skm_compact_builder_new(shape, tmp_dir, &writer->compact, error) : SKM_OK;
    if (status != SKM_OK) {
        skm_result_writer_destroy(out);
    }
    return status;
}

void skm_result_writer_destroy(skm_result_writer **writer) {
    if (*writer != NULL) {
        skm_buffered_spool_clear(&(*writer)->rows);
        skm_compact_builder_destroy(&(*writer)->compact);
        free(*writer);
        *writer = NULL;
    }
}

skm_status skm_result_writer_add(skm_result_writer *writer, skm_key key, uint64_t count, skm_error *error) {
    skm_sketch_header *header = &writer->header;
    if (header->rows == writer->kind->most_rows) {
        return skm_fail(error, SKM_ERROR_LIMIT, "a %s sketch holds at most %s keys",
                        skm_kind_name(header->shape.kind), skm_count_text(header->rows).text);
    }
    header->rows++;
    header->totals.total = skm_add_saturating(header->totals.total, count);
    return writer->kind->add(writer, key, count, error);
}

skm_status skm_result_writer_finish(skm_result_writer *writer, uint64_t threshold, skm_totals totals,
                                    skm_writer to, skm_error *error) {
    skm_sketch_header *header = &writer->header;
    totals.total = skm_max(totals.total, header->totals.total);
    header->totals = totals;
    header->shape.threshold = threshold;
    SKM_TRY(skm_shape_check(&header->shape, error));
    SKM_TRY(writer->kind->seal(writer, error));
    return skm_rows_write_file(header, writer->kind->write_body, writer, to, error);
}
