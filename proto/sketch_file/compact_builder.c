/* The keys' hashes are spooled, then dealt into ever narrower ranges of shards until a range is one shard. */
#include "proto/sketch_file/compact_builder.h"

#include <stdlib.h>

#include "core/base/spelling.h"
#include "core/sketch/compact/map.h"
#include "proto/storage/buffered_spool.h"

#define SPOOL_MEMORY (256 * SKM_KIB)
enum { RANGES = 16, KEYS_IN_A_READ = 512, MOST_SHARD_KEYS = 2 * SKM_SHARD_KEYS };

struct skm_compact_builder {
    const char *tmp_dir;
    uint64_t seed;
    uint64_t keys;
    uint64_t in_class[SKM_COUNT_CLASSES];
    skm_shard_coding coding;
    skm_shard_builder shard;
    skm_buffered_spool unsolved;
    skm_spool directory;
    skm_spool shards;
    skm_classed_key held[MOST_SHARD_KEYS];
};

typedef struct shard_range {
    uint64_t first;
    uint64_t count;
} shard_range;

skm_status skm_compact_builder_new(const skm_shape *shape, const char *tmp_dir, skm_compact_builder **out,
                                   skm_error *error) {
    if (!(shape->fp >= SKM_COMPACT_LEAST_FP && shape->fp < 1)) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "%s must be at least 1e-9, and under 1", SKM_SPELL("fp"));
    }
    skm_compact_builder *builder = *out = calloc(1, sizeof *builder);
    if (builder == NULL) {
        return skm_fail_memory(error);
    }
    builder->tmp_dir = tmp_dir;
    builder->seed = shape->seed;
    skm_shard_coding_init(&builder->coding, shape->fp);
    builder->shard.coding = &builder->coding;
    builder->unsolved.spool = builder->directory = builder->shards = skm_spool_empty(tmp_dir, SPOOL_MEMORY);
    return SKM_OK;
}

void skm_compact_builder_destroy(skm_compact_builder **builder) {
    skm_compact_builder *self = *builder;
    if (self != NULL) {
        skm_ribbon_release(&self->shard.solver);
        skm_buffer_release(&self->shard.bytes);
        skm_buffered_spool_clear(&self->unsolved);
        skm_spool_clear(&self->directory);
        skm_spool_clear(&self->shards);
        free(self);
        *builder = NULL;
    }
}

skm_status skm_compact_builder_add(skm_compact_builder *builder, skm_key key, uint64_t count,
                                   skm_error *error) {
    const skm_classed_key classed = {skm_wide_hash_of(key, builder->seed),
                                     skm_count_class_of(builder->coding.classes, count)};
    builder->keys++;
    builder->in_class[classed.count_class]++;
    return skm_buffered_spool_append(&builder->unsolved, &classed, sizeof classed, error);
}

static skm_status solve_shard(skm_compact_builder *builder, skm_span keys, skm_error *error) {
    if (keys.size > sizeof builder->held) {
        return skm_fail_collision(error);
    }
    skm_shard_builder *shard = &builder->shard;
    SKM_TRY(keys.size != 0 ? skm_span_read(keys, 0, builder->held, keys.size, error) : SKM_OK);
    SKM_TRY(skm_shard_build(shard, builder->held, keys.size / sizeof *builder->held, error));
    SKM_TRY(skm_spool_append(&builder->directory, &shard->entry, sizeof shard->entry, error));
    return skm_spool_append(&builder->shards, shard->bytes.data, shard->bytes.size, error);
}

/* Each part takes `step` shards, from `first` on. */
static skm_status deal(skm_compact_builder *builder, skm_span keys, uint64_t first, uint64_t step,
                       skm_buffered_spool *parts, skm_error *error) {
    const uint64_t shards = skm_shards_for(builder->keys);
    const skm_classed_key *held = builder->held;
    for (uint64_t at = 0, size; (size = skm_min(keys.size - at, KEYS_IN_A_READ * sizeof *held)) != 0;
         at += size) {
        SKM_TRY(skm_span_read(keys, at, builder->held, size, error));
        for (size_t i = 0; i < size / sizeof *held; i++) {
            const uint64_t part = (skm_shard_of(held[i].hash, shards) - first) / step;
            if (part >= RANGES) {
                return skm_fail(error, SKM_ERROR_IO, "a temporary file does not hold what was written to it");
            }
            SKM_TRY(skm_buffered_spool_append(&parts[part], &held[i], sizeof *held, error));
        }
    }
    return SKM_OK;
}

/* Empties `unsolved` as soon as it can, so that the temporary files never hold a key more than twice. */
/* NOLINTNEXTLINE(misc-no-recursion): at most 7 deep */
static skm_status solve_range(skm_compact_builder *builder, skm_buffered_spool *unsolved, shard_range range,
                              skm_error *error) {
    skm_span keys;
    SKM_TRY(skm_buffered_spool_span(unsolved, &keys, error));
    if (range.count <= 1) {
        return range.count == 0 ? SKM_OK : solve_shard(builder, keys, error);
    }
    skm_buffered_spool parts[RANGES];
    for (size_t i = 0; i < RANGES; i++) {
        parts[i] = (skm_buffered_spool){.spool = skm_spool_empty(builder->tmp_dir, 0)};
    }
    const uint64_t step = (range.count + RANGES - 1) / RANGES;
    skm_status status = deal(builder, keys, range.first, step, parts, error);
    skm_buffered_spool_clear(unsolved);
    for (size_t i = 0; i < RANGES; i++) {
        const uint64_t passed = skm_min(i * step, range.count);
        const shard_range part = {range.first + passed, skm_min(step, range.count - passed)};
        status = status == SKM_OK ? solve_range(builder, &parts[i], part, error) : status;
        skm_buffered_spool_clear(&parts[i]);
    }
    return status;
}

skm_status skm_compact_builder_solve(skm_compact_builder *builder, uint64_t *body_bytes, skm_error *error) {
    skm_count_code_fit(&builder->coding.code, builder->in_class);
    SKM_TRY(solve_range(builder, &builder->unsolved, (shard_range){0, skm_shards_for(builder->keys)}, error));
    *body_bytes = SKM_MAP_HEAD_BYTES + builder->directory.size + builder->shards.size;
    return SKM_OK;
}

skm_status skm_compact_builder_write(const skm_compact_builder *builder, skm_writer to, skm_error *error) {
    SKM_TRY(skm_map_write_head(builder->keys, &builder->coding.code, to, error));
    SKM_TRY(skm_span_copy(skm_spool_span(&builder->directory), to, error));
    return skm_span_copy(skm_spool_span(&builder->shards), to, error);
}
