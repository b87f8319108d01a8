#include "core/count/rank/radix.h"

#include <stdlib.h>

enum {
    DIGIT_BYTES = 7,
    LEVELS_MAX = 20, /* keys that still tie after so many are compared, which bounds the recursion */
    FEW = 24
};

typedef skm_rank_entry entry;

static void insertion_sort(entry *entries, size_t size) {
    for (size_t i = 1; i < size; i++) {
        entry moved = entries[i];
        size_t at = i;
        for (; at > 0 && moved.digits < entries[at - 1].digits; at--) {
            entries[at] = entries[at - 1];
        }
        entries[at] = moved;
    }
}

/* Eight bits of the digits, in two fields, so that bits in which no entry differs need not be among them.
 * Decimal digits then sort two at a time. */
typedef struct bucket_bits {
    int high_shift;
    int low_shift;
    uint64_t high_mask;
    uint64_t low_mask;
} bucket_bits;

static bucket_bits bits_for(uint64_t varying) {
    int top = 64 - __builtin_clzll(varying);
    int high_width = (top - 1) % 8 + 1;
    int byte = top - high_width;
    uint64_t below = varying & (((uint64_t)1 << byte) - 1);
    int low_width = 8 - high_width;
    int low_top = below != 0 ? 64 - __builtin_clzll(below) : 0;
    low_width = low_width < low_top ? low_width : low_top;
    return (bucket_bits){byte - low_width, low_top - low_width,
                         (((uint64_t)1 << high_width) - 1) << low_width, ((uint64_t)1 << low_width) - 1};
}

static size_t bucket_of(entry item, bucket_bits bits) {
    return (item.digits >> bits.high_shift & bits.high_mask) |
           (item.digits >> bits.low_shift & bits.low_mask);
}

/* Each swap puts one entry in its bucket for good. Sweeping, rather than following one chain of swaps, keeps
 * the swaps independent of each other, so their cache misses overlap. */
static void distribute_in_place(entry *entries, bucket_bits bits, size_t *next, const size_t *ends) {
    for (bool unfinished = true; unfinished;) {
        unfinished = false;
        for (size_t bucket = 0; bucket < SKM_RADIX_BUCKETS; bucket++) {
            for (size_t i = next[bucket]; i < ends[bucket]; i++) {
                entry moved = entries[i];
                size_t place = next[bucket_of(moved, bits)]++;
                entries[i] = entries[place];
                entries[place] = moved;
            }
            unfinished |= next[bucket] < ends[bucket];
        }
    }
}

/* By the first eight bits in which the digits differ. False if they are all the same. */
static bool distribute(entry *entries, entry *spare, size_t size, size_t *ends) {
    uint64_t varying = 0;
    for (size_t i = 1; i < size; i++) {
        varying |= entries[i].digits ^ entries[0].digits;
    }
    if (varying == 0) {
        return false;
    }
    bucket_bits bits = bits_for(varying);
    size_t next[SKM_RADIX_BUCKETS];
    memset(ends, 0, sizeof next);
    for (size_t i = 0; i < size; i++) {
        ends[bucket_of(entries[i], bits)]++;
    }
    for (size_t bucket = 0, start = 0; bucket < SKM_RADIX_BUCKETS; bucket++) {
        next[bucket] = start;
        start = ends[bucket] += start;
    }
    if (size > SKM_RADIX_SPARE) {
        distribute_in_place(entries, bits, next, ends);
        return true;
    }
    for (size_t i = 0; i < size; i++) {
        spare[next[bucket_of(entries[i], bits)]++] = entries[i];
    }
    memcpy(entries, spare, size * sizeof *entries);
    return true;
}

static void sort_by_digits(entry *entries, entry *spare, size_t size) {
    size_t ends[SKM_RADIX_BUCKETS];
    if (size <= FEW) {
        insertion_sort(entries, size);
    } else if (distribute(entries, spare, size, ends)) {
        for (size_t bucket = 0, start = 0; start < size; start = ends[bucket++]) {
            if (ends[bucket] - start > 1) {
                sort_by_digits(entries + start, spare, ends[bucket] - start);
            }
        }
    }
}

/* Seven bytes, then how many of them the key has, or 8 if it goes on. */
static uint64_t key_digits(skm_key key, size_t depth) {
    uint64_t left = key.length - depth;
    uint64_t bytes = __builtin_bswap64(skm_load64((const uint8_t *)key.bytes + depth));
    return (bytes & ~(UINT64_MAX >> 8 * skm_min(left, DIGIT_BYTES))) | skm_min(left, DIGIT_BYTES + 1);
}

static bool keys_go_on(const skm_radix_range *tie) {
    return tie->level == 0 || (tie->entries[0].digits & 255) > DIGIT_BYTES;
}

/* Returns whether they differ. */
static bool load_digits(entry *entries, size_t size, size_t depth) {
    uint64_t first = key_digits(skm_rank_entry_key(&entries[0]), depth);
    uint64_t varying = 0;
    for (size_t i = 0; i < size; i++) {
        skm_fetch_keys(entries, i, size, depth, sizeof(uint64_t));
        entries[i].digits = key_digits(skm_rank_entry_key(&entries[i]), depth);
        varying |= entries[i].digits ^ first;
    }
    return varying != 0;
}

/* How many bytes all the keys start with, of which `known` need no look. */
static size_t shared_length(const entry *entries, size_t size, size_t known) {
    skm_key first = skm_rank_entry_key(&entries[0]);
    const uint8_t *model = first.bytes;
    size_t shared = first.length;
    for (size_t i = 0; i < size; i++) {
        skm_fetch_keys(entries, i, size, known, sizeof(uint64_t));
        skm_key key = skm_rank_entry_key(&entries[i]);
        const uint8_t *bytes = key.bytes;
        size_t at = known;
        uint64_t differing = 0;
        for (shared = skm_min(shared, key.length); at < shared && differing == 0; at += sizeof(uint64_t)) {
            differing = skm_load64(model + at) ^ skm_load64(bytes + at);
            shared = differing != 0 ? skm_min(shared, at + (size_t)__builtin_ctzll(differing) / 8) : shared;
        }
    }
    return shared;
}

/* Gives entries whose digits are the same the next ones that differ. False if that would be too deep. */
static bool descend(skm_radix_range *tie) {
    if (tie->level == LEVELS_MAX) {
        return false;
    }
    tie->count = tie->level == 0 ? ~tie->entries[0].digits : tie->count;
    tie->depth = tie->level++ == 0 ? 0 : tie->depth + DIGIT_BYTES;
    if (!load_digits(tie->entries, tie->size, tie->depth) && keys_go_on(tie)) {
        tie->depth = shared_length(tie->entries, tie->size, tie->depth + DIGIT_BYTES);
        load_digits(tie->entries, tie->size, tie->depth);
    }
    return true;
}

bool skm_radix_divide(skm_radix_range *range, entry *spare, size_t ends[SKM_RADIX_BUCKETS]) {
    while (!distribute(range->entries, spare, range->size, ends)) {
        if (!keys_go_on(range) || !descend(range)) {
            return false;
        }
    }
    return true;
}

static int compare_keys(const void *a, const void *b) {
    skm_key left = skm_rank_entry_key(a);
    skm_key right = skm_rank_entry_key(b);
    return skm_bytes_compare(left.bytes, left.length, right.bytes, right.length);
}

static size_t tie_length(const entry *entries, size_t size) {
    size_t length = 1;
    while (length < size && entries[length].digits == entries[0].digits) {
        length++;
    }
    return length;
}

static void restore_counts(const skm_radix_range *range) {
    for (size_t i = 0; i < range->size; i++) {
        range->entries[i].digits = ~range->count;
    }
}

void skm_radix_finish(skm_radix_range range, entry *spare) {
    sort_by_digits(range.entries, spare, range.size);
    for (size_t first = 0, tied = 0; first < range.size; first += tied) {
        skm_radix_range tie = range;
        tie.entries += first;
        tie.size = tied = tie_length(tie.entries, range.size - first);
        bool undecided = tied > 1 && keys_go_on(&tie);
        if (undecided && descend(&tie)) {
            skm_radix_finish(tie, spare);
            continue;
        }
        if (undecided) {
            qsort(tie.entries, tied, sizeof(entry), compare_keys);
        }
        if (tie.level != 0) {
            restore_counts(&tie);
        }
    }
}
