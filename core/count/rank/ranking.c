#include "core/count/rank/ranking.h"

#include <stdlib.h>

#include "core/base/pages.h"
#include "core/count/rank/rank.h"

/* One array, so that little of a huge page is wasted: the rows, and then the entries, which are made when the
 * last row is in. A row is its count and its key's length, as varints, and the key. */
struct skm_ranking {
    uint8_t *memory;
    uint64_t size;
    uint64_t spare_entries;
    uint64_t row_bytes;
    size_t count;
};

skm_status skm_ranking_new(uint64_t memory, skm_ranking **out, skm_error *error) {
    skm_ranking *ranking = calloc(1, sizeof *ranking);
    if (ranking == NULL) {
        return skm_fail_memory(error);
    }
    ranking->size = memory;
    ranking->memory = skm_pages_new(ranking->size, SKM_PAGES_HUGE);
    if (ranking->memory == NULL) {
        free(ranking);
        return skm_fail_memory(error);
    }
    ranking->spare_entries = skm_min(1 + memory / (16 * SKM_MIB), SKM_THREAD_POOL_MAX) * SKM_RADIX_SPARE;
    *out = ranking;
    return SKM_OK;
}

void skm_ranking_destroy(skm_ranking **ranking) {
    if (*ranking != NULL) {
        skm_pages_free((*ranking)->memory, (*ranking)->size);
        free(*ranking);
        *ranking = NULL;
    }
}

bool skm_ranking_add(skm_ranking *ranking, const skm_row *row) {
    uint64_t most_bytes = ranking->row_bytes + (uint64_t)2 * SKM_VARINT_MAX + row->key.length;
    if (most_bytes + (ranking->count + 3 + ranking->spare_entries) * sizeof(skm_rank_entry) > ranking->size) {
        return false;
    }
    uint8_t *copy = ranking->memory + ranking->row_bytes;
    copy += skm_varint_put(copy, row->count);
    copy += skm_varint_put(copy, row->key.length);
    memcpy(copy, row->key.bytes, row->key.length);
    ranking->row_bytes = (uint64_t)(copy - ranking->memory) + row->key.length;
    ranking->count++;
    return true;
}

static void make_entries(const uint8_t *row, skm_rank_entry *entries, size_t size) {
    for (size_t i = 0; i < size; i++) {
        uint64_t count = 0;
        row += skm_varint_get(row, SKM_VARINT_MAX, &count);
        entries[i] = (skm_rank_entry){~count, row};
        skm_key key = skm_rank_entry_key(&entries[i]);
        row = (const uint8_t *)key.bytes + key.length;
    }
}

skm_status skm_ranking_drain(skm_ranking *ranking, skm_thread_pool thread_pool, skm_row_sink sink,
                             skm_error *error) {
    /* A little past the rows, since digits are read eight bytes at a time. */
    size_t first = ranking->row_bytes / sizeof(skm_rank_entry) + 2;
    skm_rank_entry *entries = (skm_rank_entry *)ranking->memory + first;
    size_t size = ranking->count;
    make_entries(ranking->memory, entries, size);
    ranking->count = ranking->row_bytes = 0;
    return skm_rank(entries, size, ranking->size / sizeof *entries - first, thread_pool, sink, error);
}
