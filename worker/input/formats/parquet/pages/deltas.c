#include "worker/input/formats/parquet/pages/deltas.h"

#include "worker/input/formats/parquet/thrift.h"

bool skm_parquet_deltas_begin(skm_parquet_deltas *deltas, skm_bytes bytes) {
    *deltas = (skm_parquet_deltas){.rest = bytes};
    uint64_t block_size;
    uint64_t miniblocks;
    uint64_t first;
    if (!skm_parquet_take_varint(&deltas->rest, &block_size) ||
        !skm_parquet_take_varint(&deltas->rest, &miniblocks) ||
        !skm_parquet_take_varint(&deltas->rest, &deltas->left) ||
        !skm_parquet_take_varint(&deltas->rest, &first) || block_size > UINT32_MAX || miniblocks == 0 ||
        miniblocks > block_size || block_size % (miniblocks * 8) != 0) {
        return false;
    }
    deltas->miniblocks_per_block = miniblocks;
    deltas->miniblock_size = block_size / miniblocks;
    deltas->last = skm_zigzag_decode(first);
    return true;
}

static bool begin_miniblock(skm_parquet_deltas *deltas) {
    if (deltas->widths.size == 0) {
        if (!skm_parquet_take_varint(&deltas->rest, &deltas->least) ||
            !skm_parquet_take(&deltas->rest, deltas->miniblocks_per_block, &deltas->widths)) {
            return false;
        }
        deltas->least = skm_zigzag_decode(deltas->least);
    }
    skm_bytes width;
    if (!skm_parquet_take(&deltas->widths, 1, &width) || width.data[0] > 64) {
        return false;
    }
    deltas->miniblock_left = deltas->miniblock_size;
    deltas->packed = (skm_parquet_packed){.width = width.data[0]};
    uint64_t size = skm_min(deltas->miniblock_size / 8 * width.data[0], deltas->rest.size);
    return skm_parquet_take(&deltas->rest, size, &deltas->packed.bytes);
}

bool skm_parquet_deltas_next(skm_parquet_deltas *deltas, uint64_t *value) {
    if (deltas->left == 0) {
        return false;
    }
    deltas->left--;
    if (deltas->begun) {
        uint64_t excess;
        if ((deltas->miniblock_left == 0 && !begin_miniblock(deltas)) ||
            !skm_parquet_unpack(&deltas->packed, &excess)) {
            return false;
        }
        deltas->miniblock_left--;
        deltas->last += deltas->least + excess;
    }
    deltas->begun = true;
    *value = deltas->last;
    return true;
}

bool skm_parquet_deltas_take(skm_parquet_deltas *deltas, skm_bytes *rest) {
    if (!skm_parquet_deltas_begin(deltas, *rest)) {
        return false;
    }
    skm_parquet_deltas ahead = *deltas;
    for (uint64_t left = ahead.left; left > 1; left -= skm_min(left, ahead.miniblock_size)) {
        if (!begin_miniblock(&ahead)) {
            return false;
        }
    }
    *rest = ahead.rest;
    return true;
}
