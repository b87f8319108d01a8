#include "core/sketch/compact/map.h"

#include <stdlib.h>

static skm_status fail_map(skm_error *error, const char *fault) {
    return skm_fail(error, SKM_ERROR_DATA, "the compact sketch %s", fault);
}

static size_t size_of(const skm_compact_map *map, const skm_map_shard *shard) {
    return skm_shard_bytes(&map->coding, &shard->entry);
}

void skm_map_clear(skm_compact_map *map) {
    for (size_t i = 0; i < map->shards.count; i++) {
        free(map->shards.items[i].bytes);
    }
    free(map->shards.items);
    memset(&map->shards, 0, sizeof map->shards);
    memset(&map->coding.code, 0, sizeof map->coding.code);
    map->keys = 0;
    map->body_bytes = SKM_MAP_HEAD_BYTES;
}

static skm_status read_exactly(skm_reader from, void *bytes, size_t size, skm_error *error) {
    size_t got = 0;
    SKM_TRY(skm_read_fully(from, bytes, size, &got, error));
    return got == size ? SKM_OK : fail_map(error, "is cut short");
}

static skm_status read_head(skm_compact_map *map, skm_reader from, skm_error *error) {
    static const uint8_t no_words[SKM_COUNT_CLASSES];
    skm_count_code *code = &map->coding.code;
    SKM_TRY(read_exactly(from, &map->keys, sizeof map->keys, error));
    SKM_TRY(read_exactly(from, code->stored, sizeof code->stored, error));
    if (map->keys > SKM_COMPACT_KEYS_MAX) {
        return fail_map(error, "claims too many keys");
    }
    const bool valid =
        map->keys != 0 ? skm_count_code_complete(code) : memcmp(code->stored, no_words, sizeof no_words) == 0;
    return valid ? SKM_OK : fail_map(error, "has an impossible code for its counts");
}

skm_status skm_map_read_directory(skm_compact_map *map, skm_reader from, uint64_t size, skm_error *error) {
    SKM_TRY(read_head(map, from, error));
    const uint64_t shards = skm_shards_for(map->keys);
    map->body_bytes += shards * sizeof(skm_shard_entry);
    while (map->shards.count < shards && map->body_bytes <= size) {
        skm_map_shard shard = {.offset = map->body_bytes};
        SKM_TRY(read_exactly(from, &shard.entry, sizeof shard.entry, error));
        if (!skm_shard_entry_is_valid(&map->coding, &shard.entry)) {
            return fail_map(error, "has a shard of an impossible size");
        }
        SKM_TRY(skm_array_reserve(&map->shards, 1, error));
        map->shards.items[map->shards.count++] = shard;
        map->body_bytes += size_of(map, &shard);
    }
    return map->body_bytes == size ? SKM_OK
                                   : fail_map(error, "does not have the size that its directory gives");
}

static skm_status load_shard(skm_compact_map *map, size_t index, skm_range_reader source, skm_error *error) {
    skm_map_shard *shard = &map->shards.items[index];
    const size_t size = size_of(map, shard);
    uint8_t *bytes = malloc(skm_max(size, 1));
    if (bytes == NULL) {
        return skm_fail_memory(error);
    }
    skm_status status = source.read(source.context, shard->offset, bytes, size, error);
    if (status == SKM_OK && skm_shard_checksum(bytes, size) != shard->entry.checksum) {
        status =
            skm_fail(error, SKM_ERROR_DATA, "the sketch is damaged: shard %zu fails its checksum", index);
    }
    if (status != SKM_OK) {
        free(bytes);
        return status;
    }
    shard->bytes = bytes;
    return SKM_OK;
}

static skm_status read_in_order(void *from, uint64_t offset, void *bytes, size_t size, skm_error *error) {
    (void)offset;
    return read_exactly(*(skm_reader *)from, bytes, size, error);
}

skm_status skm_map_read(skm_compact_map *map, skm_reader from, uint64_t size, skm_error *error) {
    SKM_TRY(skm_map_read_directory(map, from, size, error));
    for (size_t i = 0; i < map->shards.count; i++) {
        SKM_TRY(load_shard(map, i, (skm_range_reader){read_in_order, &from}, error));
    }
    return SKM_OK;
}

skm_status skm_map_copy(skm_compact_map *into, const skm_compact_map *from, skm_error *error) {
    SKM_TRY(skm_array_reserve(&into->shards, from->shards.count, error));
    into->coding = from->coding;
    into->keys = from->keys;
    into->body_bytes = from->body_bytes;
    for (size_t i = 0; i < from->shards.count; i++) {
        skm_map_shard shard = from->shards.items[i];
        shard.bytes = malloc(skm_max(size_of(from, &shard), 1));
        if (shard.bytes == NULL) {
            return skm_fail_memory(error);
        }
        memcpy(shard.bytes, from->shards.items[i].bytes, size_of(from, &shard));
        into->shards.items[into->shards.count++] = shard;
    }
    return SKM_OK;
}

skm_status skm_map_fetch(skm_compact_map *map, skm_wide_hash hash, skm_error *error) {
    const size_t index = skm_shard_of(hash, map->shards.count);
    return map->keys == 0 || map->shards.items[index].bytes != NULL
               ? SKM_OK
               : load_shard(map, index, map->source, error);
}

const skm_count_class *skm_map_find(const skm_compact_map *map, skm_wide_hash hash) {
    if (map->keys == 0) {
        return NULL;
    }
    const skm_map_shard *shard = &map->shards.items[skm_shard_of(hash, map->shards.count)];
    return skm_shard_find(&map->coding, &shard->entry, shard->bytes, hash);
}

skm_status skm_map_write_head(uint64_t keys, const skm_count_code *code, skm_writer to, skm_error *error) {
    SKM_TRY(skm_write(to, &keys, sizeof keys, error));
    return skm_write(to, code->stored, sizeof code->stored, error);
}

skm_status skm_map_write(const skm_compact_map *map, skm_writer to, skm_error *error) {
    SKM_TRY(skm_map_write_head(map->keys, &map->coding.code, to, error));
    for (size_t i = 0; i < map->shards.count; i++) {
        SKM_TRY(skm_write(to, &map->shards.items[i].entry, sizeof(skm_shard_entry), error));
    }
    for (size_t i = 0; i < map->shards.count; i++) {
        SKM_TRY(skm_write(to, map->shards.items[i].bytes, size_of(map, &map->shards.items[i]), error));
    }
    return SKM_OK;
}
