#include "worker/input/copies/combiner.h"

#include "core/base/bit_lists.h"
#include "core/base/pages.h"
#include "core/count/short_keys.h"
#include "worker/input/copies/packed_keys.h"

#if defined(__x86_64__)
#include <immintrin.h>
#endif

enum { CACHE_BITS = 14, CACHE_KEYS = 1 << CACHE_BITS, KEYS_AHEAD = 32 };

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
    skm_counted_key cache[CACHE_KEYS + 2];     /* long keys pass through the first spare, and no further */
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
static const uint64_t factors[4] = {0x9e3779b97f4a7c15U, 0xc2b2ae3d27d4eb4fU, 0x165667b19e3779f9U, 0};

SKM_INLINE void find_places(skm_combiner *self, const skm_key *keys, size_t from, size_t count) {
    for (size_t i = from; i < count; i++) {
        skm_make_short_key(&keys[i], (skm_wide_short_key *)&self->found[i]);
    }
    for (size_t i = from; i < count; i++) {
        const uint64_t *words = self->found[i].key.words;
        uint64_t mixed = words[0] * factors[0] + words[1] * factors[1] + words[2] * factors[2];
        __asm__("" : "+r"(mixed)); /* or GCC makes vectors of the products, which is slower */
        uint64_t is_long = keys[i].length > SKM_SHORT_KEY_MAX;
        self->places[i] = (uint32_t)skm_max(mixed >> (64 - CACHE_BITS), is_long << CACHE_BITS);
    }
}

SKM_INLINE void list_keys(skm_combiner *self, uint8_t *hits, size_t count) {
    uint8_t is_long[SKM_KEY_BATCH_KEYS + SKM_LIST_SLACK];
    for (size_t i = 0; i < count; i++) {
        is_long[i] = (uint8_t)(self->places[i] >> CACHE_BITS);
        hits[i] = ~(hits[i] | is_long[i]) & 1;
    }
    self->long_keys.count = skm_list_flags(is_long, count, self->long_keys.indexes);
    self->evicted.count = skm_list_flags(hits, count, self->evicted.indexes);
}

/* Neither a branch nor an address depends on what the cache holds. */
SKM_INLINE void count_in_cache(skm_combiner *self, size_t count) {
    /* A full count differs from the new key's 0, so it is evicted too. */
    const entry_words compared = {UINT64_MAX, UINT64_MAX, UINT64_MAX, SKM_PACKED_COUNT_MAX};
    uint8_t hits[SKM_KEY_BATCH_KEYS + SKM_LIST_SLACK];
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i++) {
        __builtin_prefetch(&self->cache[self->places[i + KEYS_AHEAD]]);
        entry_words *entry = (entry_words *)&self->cache[self->places[i]];
        entry_words *found = (entry_words *)&self->found[i];
        entry_words old = *entry;
        entry_words key = *found;
        entry_words same = (entry_words)(((old ^ key) & compared) == 0);
        same &= SHUFFLED(same, 1, 0, 3, 2);
        same &= SHUFFLED(same, 2, 3, 0, 1);
        *entry = ((old & same) | key) + (entry_words){0, 0, 0, 1};
        *found = old;
        hits[i] = (uint8_t)same[0];
    }
    list_keys(self, hits, count);
}

#if defined(__x86_64__)
/* Stores the short keys of a pair among eight keys, and returns their words times the factors. */
SKM_INLINE SKM_TARGET_AVX512 __m512i make_pair(skm_counted_key *found, const skm_key *keys, __m512i lengths,
                                               int first) {
    const uint64_t length_bytes = (uint64_t)1 << SKM_SHORT_KEY_MAX | (uint64_t)1 << (32 + SKM_SHORT_KEY_MAX);
    const __m512i positions = _mm512_broadcast_i64x4(
        _mm256_setr_epi64x(0x0706050403020100, 0x0f0e0d0c0b0a0908, 0x7f16151413121110, -1));
    __m512i picks =
        _mm512_inserti64x4(_mm512_set1_epi8((char)(8 * first)), _mm256_set1_epi8((char)(8 * first + 8)), 1);
    __m512i length = _mm512_permutexvar_epi8(picks, lengths);
    __m512i bytes = _mm512_inserti64x4(_mm512_castsi256_si512(_mm256_loadu_si256(keys[first].bytes)),
                                       _mm256_loadu_si256(keys[first + 1].bytes), 1);
    __m512i pair = _mm512_mask_mov_epi8(_mm512_maskz_mov_epi8(length_bytes, length),
                                        _mm512_cmplt_epu8_mask(positions, length), bytes);
    _mm512_storeu_si512(found + first, pair);
    return _mm512_mullo_epi64(pair, _mm512_broadcast_i64x4(_mm256_loadu_si256((const __m256i *)factors)));
}

SKM_INLINE SKM_TARGET_AVX512 __m512i add_neighbours(__m512i a, __m512i b) {
    return _mm512_add_epi64(_mm512_unpacklo_epi64(a, b), _mm512_unpackhi_epi64(a, b));
}

SKM_INLINE SKM_TARGET_AVX512 void find_eight_places(skm_counted_key *found, const skm_key *keys,
                                                    uint32_t *places) {
    const __m512i long_key = _mm512_set1_epi64(SKM_LONG_KEY);
    __m512i lengths = _mm512_permutex2var_epi64(
        _mm512_loadu_si512(keys), _mm512_setr_epi64(1, 3, 5, 7, 9, 11, 13, 15), _mm512_loadu_si512(keys + 4));
    lengths = _mm512_min_epu64(lengths, long_key);
    __m512i low = add_neighbours(make_pair(found, keys, lengths, 0), make_pair(found, keys, lengths, 2));
    __m512i high = add_neighbours(make_pair(found, keys, lengths, 4), make_pair(found, keys, lengths, 6));
    __m512i mixed =
        _mm512_add_epi64(_mm512_permutex2var_epi64(low, _mm512_setr_epi64(0, 4, 1, 5, 8, 12, 9, 13), high),
                         _mm512_permutex2var_epi64(low, _mm512_setr_epi64(2, 6, 3, 7, 10, 14, 11, 15), high));
    __m512i place = _mm512_mask_srli_epi64(
        _mm512_set1_epi64(CACHE_KEYS), _mm512_cmplt_epu64_mask(lengths, long_key), mixed, 64 - CACHE_BITS);
    _mm256_storeu_si256((__m256i *)places, _mm512_cvtepi64_epi32(place));
}

SKM_TARGET_AVX512 static size_t find_places_with_avx512(skm_combiner *self, const skm_key *keys,
                                                        size_t count) {
    size_t done = 0;
    for (; done + 8 <= count; done += 8) {
        find_eight_places(self->found + done, keys + done, self->places + done);
    }
    return done;
}

SKM_TARGET_AVX2 static void count_with_avx2(skm_combiner *self, const skm_key_batch *batch, size_t placed) {
    find_places(self, batch->keys, placed, batch->count);
    count_in_cache(self, batch->count);
}
#endif

static void count_short_keys(skm_combiner *self, const skm_key_batch *batch) {
#if defined(__x86_64__)
    skm_simd path = skm_simd_chosen();
    if (skm_simd_has_avx2(path)) {
        count_with_avx2(self, batch,
                        path == SKM_SIMD_AVX512 ? find_places_with_avx512(self, batch->keys, batch->count)
                                                : 0);
        return;
    }
#endif
    find_places(self, batch->keys, 0, batch->count);
    count_in_cache(self, batch->count);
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
