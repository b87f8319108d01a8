/* Makes the body of a compact sketch, one shard at a time, however many keys there are. */
#ifndef SKM_PROTO_SKETCH_FILE_COMPACT_BUILDER_H
#define SKM_PROTO_SKETCH_FILE_COMPACT_BUILDER_H

#include "core/sketch/compact/shard.h"
#include "core/sketch/shape.h"

typedef struct skm_compact_builder skm_compact_builder;

/* Borrows `tmp_dir`, which may be NULL. */
skm_status skm_compact_builder_new(const skm_shape *shape, const char *tmp_dir, skm_compact_builder **out,
                                   skm_error *error);
void skm_compact_builder_destroy(skm_compact_builder **builder);

/* Add each key once, then solve, then write. */
skm_status skm_compact_builder_add(skm_compact_builder *builder, skm_key key, uint64_t count,
                                   skm_error *error);
skm_status skm_compact_builder_solve(skm_compact_builder *builder, uint64_t *body_bytes, skm_error *error);
skm_status skm_compact_builder_write(const skm_compact_builder *builder, skm_writer to, skm_error *error);

#endif
