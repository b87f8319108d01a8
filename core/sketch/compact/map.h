/* A compact sketch's body: the number of keys, the code, a directory, and the shards. docs/format.md has the
 * bytes. The directory holds each shard's checksum, so a shard can be trusted without the others. */
#ifndef SKM_CORE_SKETCH_COMPACT_MAP_H
#define SKM_CORE_SKETCH_COMPACT_MAP_H

#include "core/sketch/compact/shard.h"

typedef struct skm_map_shard {
    skm_shard_entry entry;
    uint64_t offset; /* in the body */
    uint8_t *bytes;  /* NULL until it is read */
} skm_map_shard;

typedef struct skm_compact_map {
    skm_shard_coding coding;
    uint64_t keys;
    uint64_t body_bytes;
    SKM_ARRAY(skm_map_shard) shards;
    skm_range_reader source; /* of the shards that are not read yet */
} skm_compact_map;

/* What comes before the directory. */
enum { SKM_MAP_HEAD_BYTES = sizeof(uint64_t) + SKM_COUNT_CLASSES };
skm_status skm_map_write_head(uint64_t keys, const skm_count_code *code, skm_writer to, skm_error *error);

/* Leaves it without keys, as it must be before its first use; the rest of the coding stays. */
void skm_map_clear(skm_compact_map *map);

/* These three fill an empty map, and a failure may leave it part filled. The first stops before the shards.
 */
skm_status skm_map_read_directory(skm_compact_map *map, skm_reader from, uint64_t size, skm_error *error);
skm_status skm_map_read(skm_compact_map *map, skm_reader from, uint64_t size, skm_error *error);
skm_status skm_map_copy(skm_compact_map *into, const skm_compact_map *from, skm_error *error);

/* Reads the key's shard from the source, unless that has been done. */
skm_status skm_map_fetch(skm_compact_map *map, skm_wide_hash hash, skm_error *error);

/* NULL if the key is not listed. Its shard must have been read. */
const skm_count_class *skm_map_find(const skm_compact_map *map, skm_wide_hash hash);

/* Every shard must have been read, as for a copy. */
skm_status skm_map_write(const skm_compact_map *map, skm_writer to, skm_error *error);

#endif
