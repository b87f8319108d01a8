/* The result of `threshold` without its keys: a static map in the spirit of Talbot and Osborne's
 * log-frequency filter, made of ribbons (core/sketch/compact/).
 *
 * A key has a fingerprint of r bits, where 2^-r <= fp, and the Huffman word of its count's class. So a listed
 * key always gets its class, and any other passes the fingerprint with the chance 2^-r. It takes about 4%
 * more than r plus the mean length of a word, for each key. Nothing can be added, since the keys are gone. */
#include <math.h>
#include <stdlib.h>

#include "core/sketch/compact/map.h"
#include "core/sketch/kind.h"
#include "core/sketch/sketch.h"

enum { SHARD_OVERHEAD = 2 * sizeof(skm_map_shard) /* with its allocation, and room to grow */ };

static skm_status size(const skm_sketch_options *options, skm_shape *shape, skm_error *error) {
    (void)options, (void)shape;
    return skm_fail(error, SKM_ERROR_UNSUPPORTED,
                    "a compact sketch is made from exact counts, by `sketchmill threshold --format compact`");
}

static bool valid(const skm_shape *shape) {
    return shape->tracked == 0 && shape->threshold != 0 && shape->fp >= SKM_COMPACT_LEAST_FP;
}

static void parameters(const skm_shape *shape, skm_description *out) {
    skm_put_whole(out, "threshold", shape->threshold);
}

static void state(const skm_sketch *sketch, const skm_cell_stats *cell_stats, skm_description *out) {
    (void)cell_stats;
    const skm_compact_map *map = sketch->extra;
    skm_put_whole(out, "rows", map->keys);
    if (map->keys != 0) {
        skm_put_real(out, "bits_per_key", 8 * (double)map->body_bytes / (double)map->keys);
    }
    skm_put_real(out, "expected_fp", map->keys != 0 ? ldexp(1, -(int)map->coding.fingerprint_bits) : 0);
}

static skm_status prepare(skm_sketch *sketch, skm_error *error) {
    skm_compact_map *map = sketch->extra = calloc(1, sizeof *map);
    if (map == NULL) {
        return skm_fail_memory(error);
    }
    skm_shard_coding_init(&map->coding, sketch->shape.fp);
    skm_map_clear(map);
    return SKM_OK;
}

static void clear(skm_sketch *sketch) {
    skm_map_clear(sketch->extra);
}

static uint64_t loaded_bytes(uint64_t rows, uint64_t body_bytes) {
    return skm_add_saturating(body_bytes, sizeof(skm_compact_map) + skm_shards_for(rows) * SHARD_OVERHEAD);
}

static uint64_t planned_bytes(const skm_shape *shape) {
    (void)shape;
    return loaded_bytes(0, 0);
}

static uint64_t memory(const skm_sketch *sketch) {
    const skm_compact_map *map = sketch->extra;
    return loaded_bytes(map->keys, map->body_bytes);
}

static uint64_t count_rows(const skm_sketch *sketch) {
    return ((const skm_compact_map *)sketch->extra)->keys;
}

static skm_status fetch(const skm_sketch *sketch, const skm_key *keys, size_t count, skm_error *error) {
    skm_compact_map *map = sketch->extra;
    for (size_t i = 0; i < count && map->source.read != NULL; i++) {
        SKM_TRY(skm_map_fetch(map, skm_wide_hash_of(keys[i], sketch->shape.seed), error));
    }
    return SKM_OK;
}

/* A false positive gets the class of some listed key, so the upper bound holds for it too. */
static skm_answer answer(const skm_sketch *sketch, skm_key key) {
    const skm_count_class *found = skm_map_find(sketch->extra, skm_wide_hash_of(key, sketch->shape.seed));
    return (skm_answer){.value = found != NULL ? found->value : 0,
                        .upper = found != NULL ? found->most : sketch->shape.threshold - 1,
                        .flags = SKM_ANSWER_UPPER};
}

static skm_status copy(skm_sketch *into, const skm_sketch *from, skm_error *error) {
    return skm_map_copy(into->extra, from->extra, error);
}

static skm_status write_rows(const skm_sketch *sketch, skm_writer to, skm_error *error) {
    return skm_map_write(sketch->extra, to, error);
}

static skm_status rows_size(const skm_sketch *sketch, uint64_t *bytes, skm_error *error) {
    (void)error;
    *bytes = ((const skm_compact_map *)sketch->extra)->body_bytes;
    return SKM_OK;
}

static skm_status read_rows(skm_sketch *sketch, skm_reader from, uint64_t bytes, skm_error *error) {
    const skm_status status = skm_map_read(sketch->extra, from, bytes, error);
    if (status != SKM_OK) {
        clear(sketch);
    }
    return status;
}

skm_status skm_compact_read_directory(skm_sketch *sketch, skm_reader from, uint64_t size,
                                      skm_range_reader shards, skm_error *error) {
    skm_compact_map *map = sketch->extra;
    map->source = shards;
    return skm_map_read_directory(map, from, size, error);
}

static const skm_row_ops rows = {
    .prepare = prepare,
    .release = clear,
    .clear = clear,
    .planned_bytes = planned_bytes,
    .loaded_bytes = loaded_bytes,
    .memory = memory,
    .count = count_rows,
    .fetch = fetch,
    .answer = answer,
    .copy = copy,
    .write = write_rows,
    .size = rows_size,
    .read = read_rows,
};

const skm_kind_ops skm_compact_ops = {
    .name = "compact",
    .options = SKM_OPTION_FP,
    .why_static = "it holds no keys, so it cannot tell which counts belong together; run `threshold` on all "
                  "of the input, or merge files of --format sketch",
    .size = size,
    .valid = valid,
    .parameters = parameters,
    .state = state,
    .rows = &rows,
};
