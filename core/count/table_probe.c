#include "core/count/table_probe.h"

enum { GUESSED_SLOTS = 3 }; /* without vectors */

/* How many keys ahead of its work a loop fetches. */
enum { HOT_KEYS_AHEAD = 24, SLOTS_AHEAD = 48 };

static size_t count_hot(skm_counter *counter, const skm_hashed_keys *batch) {
    uint8_t missed[SKM_KEY_BATCH_KEYS + SKM_LIST_SLACK];
    for (size_t i = 0, count = batch->count; i < count; i++) {
        __builtin_prefetch(skm_hot_key_of(counter, batch->hashes[(i + HOT_KEYS_AHEAD) % SKM_KEY_BATCH_KEYS]));
        skm_hot_key *hot = skm_hot_key_of(counter, batch->hashes[i]);
        bool hit = skm_short_keys_equal(&hot->short_key, &batch->short_keys[i]);
        hot->held += hit;
        missed[i] = !hit;
    }
    return skm_list_flags(missed, batch->count, counter->waiting);
}

/* The place in the first of `width` slots that has the key's tag, or 0. */
typedef skm_place tag_finder(const uint64_t *slots, size_t width, uint64_t hash);

SKM_INLINE skm_place find_tag(const uint64_t *slots, size_t width, uint64_t hash) {
    uint64_t found = 0;
#pragma GCC unroll 4
    for (size_t step = width; step-- > 0;) {
        uint64_t slot = __atomic_load_n(&slots[step], __ATOMIC_ACQUIRE);
        found = (slot ^ hash) >> 32 == 0 ? slot : found;
    }
    return (skm_place)found;
}

SKM_INLINE void fetch_slots(const uint64_t *slots, size_t width) {
    __builtin_prefetch(slots);
    __builtin_prefetch(slots + width - 1);
}

SKM_INLINE void guess_places(const skm_table *table, const skm_counter *counter, const skm_hashed_keys *batch,
                             skm_place *guesses, size_t width, tag_finder *find) {
    const uint64_t *slots = table->slots;
    uint64_t slot_count = table->slot_count;
    const skm_record *records = table->records;
    const uint8_t *low_counts = counter->low_counts;
    uint64_t low_count_limit = table->low_count_limit;
    const uint16_t *waiting = counter->waiting;
    size_t count = counter->waiting_count;
    const uint64_t *firsts[SKM_KEY_BATCH_KEYS];
    for (size_t i = 0; i < count + SLOTS_AHEAD; i++) {
        if (i < count) {
            firsts[i] = slots + skm_table_first_slot(slot_count, batch->hashes[waiting[i]]);
            fetch_slots(firsts[i], width);
        }
        if (i >= SLOTS_AHEAD) {
            size_t index = waiting[i - SLOTS_AHEAD];
            skm_place place = guesses[index] = find(firsts[i - SLOTS_AHEAD], width, batch->hashes[index]);
            __builtin_prefetch(&low_counts[skm_min(place >> 1, low_count_limit)]);
            __builtin_prefetch(&records[place >> 1]);
            __builtin_prefetch(&records[(place >> 1) + (place & 1)]);
        }
    }
}

#if defined(__x86_64__)
#include <immintrin.h>

enum { LANES = 8 };

SKM_TARGET_AVX512 SKM_INLINE __m512i two_hot_keys(skm_counter *counter, const uint64_t *hashes) {
    __m256i first = _mm256_load_si256((const __m256i *)skm_hot_key_of(counter, hashes[0]));
    __m256i second = _mm256_load_si256((const __m256i *)skm_hot_key_of(counter, hashes[1]));
    return _mm512_inserti64x4(_mm512_castsi256_si512(first), second, 1);
}

/* A bit for each of eight keys that is not hot. The hot keys' words are packed as short keys lie in a batch.
 */
SKM_TARGET_AVX512 SKM_INLINE uint32_t find_misses(skm_counter *counter, const uint64_t *hashes,
                                                  const skm_short_key *keys) {
    static const uint64_t places[][LANES] = {
        {0, 1, 2, 4, 5, 6, 8, 9}, {2, 4, 5, 6, 8, 9, 10, 12}, {5, 6, 8, 9, 10, 12, 13, 14}};
    __m512i hot[] = {two_hot_keys(counter, hashes), two_hot_keys(counter, hashes + 2),
                     two_hot_keys(counter, hashes + 4), two_hot_keys(counter, hashes + 6)};
    uint32_t differ = 0;
    for (size_t i = 0; i < SKM_LENGTH(places); i++) {
        __m512i words = _mm512_permutex2var_epi64(hot[i], _mm512_loadu_si512(places[i]), hot[i + 1]);
        differ |= (uint32_t)_mm512_cmpneq_epi64_mask(words, _mm512_loadu_si512((const __m512i *)keys + i))
                  << LANES * i;
    }
    const uint32_t every_third = 011111111;
    return _pext_u32(differ | differ >> 1 | differ >> 2, every_third);
}

SKM_TARGET_AVX512 SKM_INLINE size_t append_chosen(uint16_t *list, size_t count, uint32_t chosen,
                                                  __m128i entries) {
    _mm_storeu_si128((__m128i *)(list + count), _mm_maskz_compress_epi16((__mmask8)chosen, entries));
    return count + (size_t)__builtin_popcount(chosen);
}

SKM_TARGET_AVX512 static size_t count_hot_avx512(skm_counter *counter, const skm_hashed_keys *batch) {
    uint16_t hits[SKM_KEY_BATCH_KEYS + LANES];
    size_t hit_count = 0;
    size_t miss_count = 0;
    __m128i indexes = _mm_setr_epi16(0, 1, 2, 3, 4, 5, 6, 7);
    for (size_t at = 0, count = batch->count; at < count; at += LANES) {
        uint32_t present = _bzhi_u32(0xff, skm_min(count - at, LANES));
        uint32_t misses = find_misses(counter, batch->hashes + at, batch->short_keys + at);
        __m128i low_hashes = _mm512_cvtepi64_epi16(_mm512_loadu_si512(batch->hashes + at));
        miss_count = append_chosen(counter->waiting, miss_count, present & misses, indexes);
        hit_count = append_chosen(hits, hit_count, present & ~misses, low_hashes);
        indexes = _mm_add_epi16(indexes, _mm_set1_epi16(LANES));
    }
#pragma GCC unroll 4
    for (size_t i = 0; i < hit_count; i++) {
        skm_hot_key_of(counter, hits[i])->held++;
    }
    return miss_count;
}

/* The vector load only chooses a slot. Reading that again orders the reads of its record. */
SKM_TARGET_AVX512 SKM_INLINE skm_place find_tag_avx512(const uint64_t *slots, size_t width, uint64_t hash) {
    __mmask16 tags = (__mmask16)_bzhi_u32(0xaaaa, 2 * width);
    uint32_t same = _mm512_mask_cmpeq_epi32_mask(tags, _mm512_maskz_loadu_epi32(tags, slots),
                                                 _mm512_set1_epi32((int)skm_tag_of(hash)));
    uint64_t slot = __atomic_load_n(&slots[_tzcnt_u32(same) / 2 % LANES], __ATOMIC_ACQUIRE);
    return (skm_place)slot & -(skm_place)(same != 0);
}

SKM_TARGET_AVX512 static void guess_places_avx512(const skm_table *table, const skm_counter *counter,
                                                  const skm_hashed_keys *batch, skm_place *guesses) {
    guess_places(table, counter, batch, guesses, LANES, find_tag_avx512);
}
#endif

size_t skm_counter_count_hot(skm_counter *counter, const skm_hashed_keys *batch) {
#if defined(__x86_64__)
    if (skm_simd_chosen() == SKM_SIMD_AVX512) {
        return count_hot_avx512(counter, batch);
    }
#endif
    return count_hot(counter, batch);
}

void skm_table_guess_places(const skm_table *table, const skm_counter *counter, const skm_hashed_keys *batch,
                            skm_place *guesses) {
#if defined(__x86_64__)
    if (skm_simd_chosen() == SKM_SIMD_AVX512) {
        guess_places_avx512(table, counter, batch, guesses);
        return;
    }
#endif
    guess_places(table, counter, batch, guesses, GUESSED_SLOTS, find_tag);
}
