/* Documents may be a few keys long, so no loop here runs for one document: its end could not be predicted.
 * Each key is chained to the last one that fell in its bucket. Only where that one is of the same document
 * are any bytes compared. Chains hold a key's index plus 1. */
#include "core/text/first_occurrences.h"

#include "core/base/bit_lists.h"

enum { BUCKET_BITS = 13, ROOM = SKM_KEY_BATCH_KEYS + SKM_LIST_SLACK };

static bool keys_equal(const skm_hashed_keys *batch, size_t a, size_t b) {
    skm_key left = batch->keys[a];
    skm_key right = batch->keys[b];
    return left.length <= SKM_SHORT_KEY_MAX
               ? skm_short_keys_equal(&batch->short_keys[a], &batch->short_keys[b])
               : batch->hashes[a] == batch->hashes[b] && left.length == right.length &&
                     memcmp(left.bytes, right.bytes, left.length) == 0;
}

void skm_flag_first_occurrences(const skm_hashed_keys *batch, const skm_key_batch_documents *documents,
                                uint8_t *flags) {
    const size_t count = batch->count;
    uint16_t starts[ROOM] = {0}; /* of each key's document */
    for (size_t i = 0; i < documents->end_count; i++) {
        starts[documents->ends[i]] = (uint16_t)documents->ends[i];
    }
    uint16_t last_in_bucket[1 << BUCKET_BITS] = {0};
    uint16_t previous[ROOM];
    uint8_t suspect[ROOM];
    size_t start = 0;
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i++) {
        uint16_t *last = &last_in_bucket[batch->hashes[i] >> (64 - BUCKET_BITS)];
        start = skm_max(start, starts[i]);
        starts[i] = (uint16_t)start;
        previous[i] = *last;
        suspect[i] = *last > start;
        *last = (uint16_t)(i + 1);
    }
    memset(flags, 1, count);
    uint16_t suspects[ROOM];
    for (size_t i = 0, listed = skm_list_flags(suspect, count, suspects); i < listed; i++) {
        size_t key = suspects[i];
        size_t other = previous[key];
        while (other > starts[key] && !keys_equal(batch, key, other - 1)) {
            other = previous[other - 1];
        }
        flags[key] = other <= starts[key];
    }
}
