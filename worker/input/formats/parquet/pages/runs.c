#include "worker/input/formats/parquet/pages/runs.h"

enum { GROUP_SIZE = 8 };

skm_parquet_runs skm_parquet_runs_of(skm_bytes bytes, unsigned width) {
    return (skm_parquet_runs){.rest = bytes, .packed.width = width};
}

skm_parquet_runs skm_parquet_levels_of(skm_bytes bytes, unsigned most) {
    if (most == 0) {
        return (skm_parquet_runs){.left = UINT64_MAX, .repeats = true};
    }
    return skm_parquet_runs_of(bytes, 32 - (unsigned)__builtin_clz(most));
}

static bool begin_run(skm_parquet_runs *runs) {
    uint64_t header;
    if (!skm_parquet_take_varint(&runs->rest, &header) || header > UINT32_MAX) {
        return false;
    }
    uint64_t count = header >> 1;
    runs->repeats = (header & 1) == 0;
    if (!runs->repeats) {
        runs->left = count * GROUP_SIZE;
        runs->packed.bit = 0;
        /* Some writers leave out the padding of the last group. */
        uint64_t size = skm_min(count * runs->packed.width, runs->rest.size);
        return skm_parquet_take(&runs->rest, size, &runs->packed.bytes);
    }
    skm_bytes value;
    if (!skm_parquet_take(&runs->rest, (runs->packed.width + 7) / 8, &value)) {
        return false;
    }
    runs->left = count;
    runs->repeated = 0;
    memcpy(&runs->repeated, value.data, value.size);
    return true;
}

bool skm_parquet_runs_advance(skm_parquet_runs *runs) {
    while (runs->left == 0) {
        if (!begin_run(runs)) {
            return false;
        }
    }
    return true;
}
