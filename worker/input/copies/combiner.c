#include "worker/input/copies/combiner.h"

#include "core/base/bit_lists.h"
#include "core/base/pages.h"
#include "core/count/short_keys.h"
#include "worker/input/copies/packed_keys.h"

enum { CACHE_BITS = 14, CACHE_KEYS = 1 << CACHE_BITS, KEYS_AHEAD = 16 };

/* An skm_counted_key. */
typedef uint64_t entry_words __attribute__((vector_size(sizeof(skm_counted_key)), may_alias));

#if defined(__clang__)
#define SHUFFLED(words, ...) __builtin_shufflevector(words, words, __VA_ARGS__)
#else /* GCC has that only from version 12 */
#define SHUFFLED(words, ...) __builtin_shuffle(words, (entry_words){__VA_ARGS__})
#endif

typedef struct key_list {
    size_t count;
    uint16_t indexes[SKM_KEY_BATCH_KEYS + SKM_LIST_SLACK];
} key_list;

struct skm_combiner {
    skm_counted_key cache[CACHE_KEYS + 1];     /* long keys pass through the last, and no further */
    skm_counted_key found[SKM_KEY_BATCH_KEYS]; /* the batch in hand; then what was in each key's place */
    uint32_t places[SKM_KEY_BATCH_KEYS + KEYS_AHEAD];
    key_list evicted;
    key_list long_keys;

    skm_key_packer packer;
    skm_recording *recording;
    skm_key_sink sink;
};

_Static_assert(sizeof(skm_combiner) <= SKM_COMBINING_BYTES, "the store has granted no more");

skm_combiner *skm_combiner_new(skm_recording *recording, skm_key_sink sink) {
    skm_combiner *self = skm_pages_new(sizeof *self, SKM_PAGES_SMALL);
    if (self != NULL) {
        self->recording = recording;
        self->sink = sink;
    }
    return self;
}

void skm_combiner_destroy(skm_combiner **combiner) {
    skm_pages_free(*combiner, sizeof **combiner);
    *combiner = NULL;
}

/* Keys that share a place only evict each other, so any quick hash will do. */
SKM_INLINE uint32_t place_of(const skm_short_key *key) {
    uint64_t mixed = key->words[0] * 0x9e3779b97f4a7c15U + key->words[1] * 0xc2b2ae3d27d4eb4fU +
                     key->words[2] * 0x165667b19e3779f9U;
    return (uint32_t)(mixed >> (64 - CACHE_BITS));
}

SKM_INLINE void find_places(skm_combiner *self, const skm_key *keys, size_t count) {
    uint8_t is_long[SKM_KEY_BATCH_KEYS + SKM_LIST_SLACK];
    for (size_t i = 0; i < count; i++) {
        skm_make_short_key(&keys[i], (skm_wide_short_key *)&self->found[i]);
    }
    for (size_t i = 0; i < count; i++) {
        uint32_t beyond = keys[i].length > SKM_SHORT_KEY_MAX;
        uint32_t place = skm_max(place_of(&self->found[i].key), beyond << CACHE_BITS);
        __builtin_prefetch(&self->cache[place]);
        self->places[i] = place;
        is_long[i] = (uint8_t)beyond;
    }
    self->long_keys.count = skm_list_flags(is_long, count, self->long_keys.indexes);
}

/* Neither a branch nor an address depends on what the cache holds. */
SKM_INLINE void count_in_cache(skm_combiner *self, const skm_key_batch *batch) {
    /* A full count differs from the new key's 0, so it is evicted too. */
    const entry_words compared = {UINT64_MAX, UINT64_MAX, UINT64_MAX, SKM_PACKED_COUNT_MAX};
    uint8_t evicts[SKM_KEY_BATCH_KEYS + SKM_LIST_SLACK];
    size_t count = batch->count;
    find_places(self, batch->keys, count);
    for (size_t i = 0; i < count; i++) {
        __builtin_prefetch(&self->cache[self->places[i + KEYS_AHEAD]]);
        uint32_t place = self->places[i];
        entry_words *entry = (entry_words *)&self->cache[place];
        entry_words *found = (entry_words *)&self->found[i];
        entry_words old = *entry;
        entry_words same = (entry_words)(((old ^ *found) & compared) == 0);
        same &= SHUFFLED(same, 1, 0, 3, 2);
        same &= SHUFFLED(same, 2, 3, 0, 1);
        *entry = ((old & same) | *found) + (entry_words){0, 0, 0, 1};
        *found = old;
        evicts[i] = ~(same[0] | place >> CACHE_BITS) & 1;
    }
    self->evicted.count = skm_list_flags(evicts, count, self->evicted.indexes);
}

#if defined(__x86_64__)
SKM_TARGET_AVX2 static void count_with_avx2(skm_combiner *self, const skm_key_batch *batch) {
    count_in_cache(self, batch);
}
#endif

static void count_short_keys(skm_combiner *self, const skm_key_batch *batch) {
#if defined(__x86_64__)
    if (skm_simd_has_avx2(skm_simd_chosen())) {
        count_with_avx2(self, batch);
        return;
    }
#endif
    count_in_cache(self, batch);
}

static skm_status pass_on_packed(skm_combiner *self, skm_error *error) {
    skm_bytes packed = skm_packer_finish(&self->packer);
    skm_record(self->recording, SKM_STEP_PACKED_KEYS, packed.data, packed.size);
    return skm_unpack_keys(packed, self->sink, error);
}

static skm_status pass_on_evicted(skm_combiner *self, const skm_counted_key *keys, skm_error *error) {
    const key_list *list = &self->evicted;
    for (size_t done = 0; done < list->count;) {
        done += skm_pack_short_keys(&self->packer, keys, list->indexes + done, list->count - done);
        SKM_TRY(skm_packer_is_full(&self->packer) ? pass_on_packed(self, error) : SKM_OK);
    }
    return SKM_OK;
}

static skm_status pass_on_long(skm_combiner *self, const skm_key *key, skm_error *error) {
    if (key->length <= SKM_PACKED_KEY_MAX) {
        skm_pack_long_key(&self->packer, *key);
        return skm_packer_is_full(&self->packer) ? pass_on_packed(self, error) : SKM_OK;
    }
    skm_record(self->recording, SKM_STEP_KEY_PART, key->bytes, key->length);
    skm_record(self->recording, SKM_STEP_END_KEY, NULL, 0);
    return self->sink.take(self->sink.context, &(skm_key_batch){.keys = key, .count = 1}, error);
}

skm_status skm_combiner_take(skm_combiner *combiner, const skm_key_batch *batch, skm_error *error) {
    count_short_keys(combiner, batch);
    SKM_TRY(pass_on_evicted(combiner, combiner->found, error));
    for (size_t i = 0; i < combiner->long_keys.count; i++) {
        SKM_TRY(pass_on_long(combiner, &batch->keys[combiner->long_keys.indexes[i]], error));
    }
    return SKM_OK;
}

skm_status skm_combiner_flush(skm_combiner *combiner, skm_error *error) {
    uint8_t used[SKM_KEY_BATCH_KEYS + SKM_LIST_SLACK];
    for (size_t first = 0; first < CACHE_KEYS; first += SKM_KEY_BATCH_KEYS) {
        for (size_t i = 0; i < SKM_KEY_BATCH_KEYS; i++) {
            used[i] = combiner->cache[first + i].count != 0;
        }
        combiner->evicted.count = skm_list_flags(used, SKM_KEY_BATCH_KEYS, combiner->evicted.indexes);
        SKM_TRY(pass_on_evicted(combiner, combiner->cache + first, error));
    }
    memset(combiner->cache, 0, sizeof combiner->cache);
    return pass_on_packed(combiner, error);
}
