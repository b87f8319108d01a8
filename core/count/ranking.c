/* A radix sort from the most significant end. Each entry carries the digits that decide its place for now:
 * first its count, then seven bytes of its key at a time. So keys are visited once for each seven bytes that
 * they share, with prefetching, and never for a comparison. */
#include "core/count/ranking.h"

#include <stdlib.h>

#include "core/pages.h"

enum {
    DIGIT_BYTES = 7,
    DEEPEST = 20 * DIGIT_BYTES, /* keys that share more are compared, which bounds the recursion */
    BUCKETS = 256,
    FEW = 24,
    SPARE_ENTRIES = 16 * 1024, /* ranges this short are sorted through a copy, which stays in cache */
    PREFETCH_AHEAD = 16
};

typedef struct entry {
    uint64_t digits;
    const uint8_t *row; /* the key's length as a varint, then its bytes */
} entry;

/* One array, so that little of a huge page is wasted: the spare entries, the rows, and then the entries,
 * which are made when the last row is in. Each row follows its count, a varint. */
struct skm_ranking {
    uint8_t *memory;
    uint64_t size;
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
    ranking->row_bytes = SPARE_ENTRIES * sizeof(entry);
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
    if (most_bytes + (ranking->count + 3) * sizeof(entry) > ranking->size) {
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

static inline skm_key key_of(const entry *item) {
    uint64_t length = item->row[0];
    size_t head = length < 0x80 ? 1 : skm_varint_get(item->row, SKM_VARINT_MAX, &length);
    return (skm_key){item->row + head, length};
}

/* They start a little past the rows, since digits are read eight bytes at a time. */
static entry *make_entries(const skm_ranking *ranking) {
    entry *entries = (entry *)ranking->memory + ranking->row_bytes / sizeof(entry) + 2;
    const uint8_t *row = ranking->memory + SPARE_ENTRIES * sizeof(entry);
    for (size_t i = 0; i < ranking->count; i++) {
        uint64_t count = 0;
        row += skm_varint_get(row, SKM_VARINT_MAX, &count);
        entries[i] = (entry){~count, row};
        skm_key key = key_of(&entries[i]);
        row = (const uint8_t *)key.bytes + key.length;
    }
    return entries;
}

static void insertion_sort(entry *entries, size_t count) {
    for (size_t i = 1; i < count; i++) {
        entry moved = entries[i];
        size_t at = i;
        for (; at > 0 && moved.digits < entries[at - 1].digits; at--) {
            entries[at] = entries[at - 1];
        }
        entries[at] = moved;
    }
}

static size_t bucket_of(entry item, int shift) {
    return item.digits >> shift & (BUCKETS - 1);
}

/* Each swap puts one entry in its bucket for good. Sweeping, rather than following one chain of swaps, keeps
 * the swaps independent of each other, so their cache misses overlap. */
static void distribute_in_place(entry *entries, int shift, size_t *next, const size_t *ends) {
    for (bool unfinished = true; unfinished;) {
        unfinished = false;
        for (size_t bucket = 0; bucket < BUCKETS; bucket++) {
            for (size_t i = next[bucket]; i < ends[bucket]; i++) {
                entry moved = entries[i];
                size_t place = next[bucket_of(moved, shift)]++;
                entries[i] = entries[place];
                entries[place] = moved;
            }
            unfinished |= next[bucket] < ends[bucket];
        }
    }
}

static void sort_by_digits(entry *entries, entry *spare, size_t count) {
    if (count <= FEW) {
        insertion_sort(entries, count);
        return;
    }
    uint64_t varying = 0;
    for (size_t i = 1; i < count; i++) {
        varying |= entries[i].digits ^ entries[0].digits;
    }
    if (varying == 0) {
        return;
    }
    int shift = __builtin_clzll(varying) >= 56 ? 0 : 56 - __builtin_clzll(varying);
    size_t ends[BUCKETS] = {0};
    size_t next[BUCKETS];
    for (size_t i = 0; i < count; i++) {
        ends[bucket_of(entries[i], shift)]++;
    }
    for (size_t bucket = 0, start = 0; bucket < BUCKETS; bucket++) {
        next[bucket] = start;
        start = ends[bucket] += start;
    }
    if (count > SPARE_ENTRIES) {
        distribute_in_place(entries, shift, next, ends);
    } else {
        for (size_t i = 0; i < count; i++) {
            spare[next[bucket_of(entries[i], shift)]++] = entries[i];
        }
        memcpy(entries, spare, count * sizeof *entries);
    }
    for (size_t bucket = 0, start = 0; start < count; start = ends[bucket++]) {
        if (ends[bucket] - start > 1) {
            sort_by_digits(entries + start, spare, ends[bucket] - start);
        }
    }
}

/* Seven bytes, then how many of them the key has, or 8 if it goes on. */
static uint64_t key_digits(skm_key key, size_t depth) {
    uint64_t left = key.length - depth;
    uint64_t bytes = __builtin_bswap64(skm_load64((const uint8_t *)key.bytes + depth));
    return (bytes & ~(UINT64_MAX >> 8 * skm_min(left, DIGIT_BYTES))) | skm_min(left, DIGIT_BYTES + 1);
}

static int compare_keys(const void *a, const void *b) {
    skm_key left = key_of(a);
    skm_key right = key_of(b);
    return skm_bytes_compare(left.bytes, left.length, right.bytes, right.length);
}

static size_t tie_length(const entry *entries, size_t count) {
    size_t length = 1;
    while (length < count && entries[length].digits == entries[0].digits) {
        length++;
    }
    return length;
}

/* The keys share their first `depth` bytes. */
static void sort_by_key(entry *entries, entry *spare, size_t count, size_t depth) {
    if (depth >= DEEPEST) {
        qsort(entries, count, sizeof *entries, compare_keys);
        return;
    }
    for (size_t i = 0; i < count; i++) {
        __builtin_prefetch(entries[skm_min(i + PREFETCH_AHEAD, count - 1)].row);
        entries[i].digits = key_digits(key_of(&entries[i]), depth);
    }
    sort_by_digits(entries, spare, count);
    for (size_t i = 0, tied = 0; i < count; i += tied) {
        tied = tie_length(entries + i, count - i);
        if (tied > 1 && (entries[i].digits & 255) > DIGIT_BYTES) {
            sort_by_key(entries + i, spare, tied, depth + DIGIT_BYTES);
        }
    }
}

skm_status skm_ranking_drain(skm_ranking *ranking, skm_row_sink sink, skm_error *error) {
    entry *entries = make_entries(ranking);
    size_t count = ranking->count;
    entry *spare = (entry *)ranking->memory;
    ranking->count = 0;
    ranking->row_bytes = SPARE_ENTRIES * sizeof(entry);
    sort_by_digits(entries, spare, count);
    for (size_t first = 0, tied = 0; first < count; first += tied) {
        skm_row row = {.count = ~entries[first].digits};
        tied = tie_length(entries + first, count - first);
        sort_by_key(entries + first, spare, tied, 0);
        for (size_t i = first; i < first + tied; i++) {
            __builtin_prefetch(entries[skm_min(i + PREFETCH_AHEAD, count - 1)].row);
            row.key = key_of(&entries[i]);
            SKM_TRY(sink.take(sink.context, &row, error));
        }
    }
    return SKM_OK;
}
