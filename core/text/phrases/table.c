#include "core/text/phrases/table.h"

#include "core/text/phrases/hash.h"

#if defined(__SSE2__)
#include <emmintrin.h>
#endif

SKM_INLINE uint32_t tag_of(uint64_t hash) {
    return (uint32_t)hash | 1;
}

/* A bit for each slot that has the tag. */
SKM_INLINE uint32_t slots_with(const skm_phrase_bucket *bucket, uint32_t tag) {
#if defined(__SSE2__)
    const __m128i *tags = (const __m128i *)bucket->tags;
    __m128i wanted = _mm_set1_epi32((int)tag);
    __m128i equal = _mm_packs_epi32(_mm_cmpeq_epi32(tags[0], wanted), _mm_cmpeq_epi32(tags[1], wanted));
    return (uint32_t)_mm_movemask_epi8(_mm_packs_epi16(equal, _mm_setzero_si128()));
#else
    uint32_t bits = 0;
    for (unsigned i = 0; i < SKM_BUCKET_SLOTS; i++) {
        bits |= (uint32_t)(bucket->tags[i] == tag) << i;
    }
    return bits;
#endif
}

/* Both have a key's padding. */
SKM_INLINE bool are_equal(const uint8_t *a, const uint8_t *b, size_t size) {
#if defined(__SSE2__)
    if (size < SKM_KEY_PADDING) {
        __m128i low =
            _mm_cmpeq_epi8(_mm_loadu_si128((const __m128i *)a), _mm_loadu_si128((const __m128i *)b));
        __m128i high =
            _mm_cmpeq_epi8(_mm_loadu_si128((const __m128i *)a + 1), _mm_loadu_si128((const __m128i *)b + 1));
        uint64_t equal = (uint64_t)_mm_movemask_epi8(low) | (uint64_t)_mm_movemask_epi8(high) << 16;
        return (size_t)__builtin_ctzll(~equal) >= size;
    }
#endif
    return memcmp(a, b, size) == 0;
}

/* What entries are compared with, apart from the table so that it can stay in registers. */
typedef struct entries {
    const uint8_t *text;
    uint64_t bytes;
    uint8_t
        ends[2]; /* an n-gram has as many gaps as any other, so one that is equal so far ends at the next */
} entries;

SKM_INLINE entries entries_of(const skm_phrase_table *table) {
    const skm_phrase_shape *shape = &table->shape;
    uint8_t end = skm_phrase_item_end(shape);
    return (entries){table->text, shape->bytes, {end, shape->ngram != 0 ? skm_phrase_token_gap(shape) : end}};
}

SKM_INLINE bool is_entry_at(entries list, uint32_t start, skm_key key) {
    if (start + key.length >= list.bytes) {
        return false;
    }
    uint8_t next = list.text[start + key.length];
    return ((next == list.ends[0]) | (next == list.ends[1])) &&
           are_equal(list.text + start, key.bytes, key.length);
}

/* Returns whether the key is there. *slot is its slot, or else the empty one where it belongs. */
SKM_INLINE bool locate(const skm_phrase_table *table, skm_key key, uint64_t hash, uint32_t *slot) {
    for (uint64_t at = skm_phrase_home(table, hash);;
         at = (at + 1) * SKM_BUCKET_SLOTS != table->slot_count ? at + 1 : 0) {
        const skm_phrase_bucket *bucket = &table->buckets[at];
        for (uint32_t alike = slots_with(bucket, tag_of(hash)); alike != 0; alike &= alike - 1) {
            if (is_entry_at(entries_of(table), bucket->starts[__builtin_ctz(alike)], key)) {
                *slot = (uint32_t)at * SKM_BUCKET_SLOTS + (uint32_t)__builtin_ctz(alike);
                return true;
            }
        }
        uint32_t empty = slots_with(bucket, 0);
        if (empty != 0) {
            *slot = (uint32_t)at * SKM_BUCKET_SLOTS + (uint32_t)__builtin_ctz(empty);
            return false;
        }
    }
}

uint32_t skm_phrase_table_add(skm_phrase_table *table, skm_key entry, uint64_t hash) {
    uint32_t slot = 0;
    if (!locate(table, entry, hash, &slot)) {
        skm_phrase_bucket *bucket = &table->buckets[slot / SKM_BUCKET_SLOTS];
        bucket->tags[slot % SKM_BUCKET_SLOTS] = tag_of(hash);
        bucket->starts[slot % SKM_BUCKET_SLOTS] = (uint32_t)((const uint8_t *)entry.bytes - table->text);
    }
    return slot;
}

__attribute__((noinline)) static uint32_t find_one(const skm_phrase_table *table, skm_key key,
                                                   uint64_t hash) {
    uint32_t slot = 0;
    return locate(table, key, hash, &slot) ? slot : SKM_NO_SLOT;
}

/* Each loop fetches what the next one reads. Nearly every key is the first of its tag in its own bucket, so
 * that is assumed until the bytes are compared. */
void skm_phrase_table_find(const skm_phrase_table *table, const skm_key *keys, const uint64_t *hashes,
                           size_t count, uint32_t *restrict slots) {
    const skm_phrase_bucket *buckets = table->buckets;
    entries list = entries_of(table);
    uint32_t starts[SKM_KEY_BATCH_KEYS];
    for (size_t i = 0; i < count; i++) {
        slots[i] = (uint32_t)skm_phrase_home(table, hashes[i]);
        __builtin_prefetch(&buckets[slots[i]]);
    }
    for (size_t i = 0; i < count; i++) {
        const skm_phrase_bucket *bucket = &buckets[slots[i]];
        uint32_t alike = slots_with(bucket, tag_of(hashes[i]));
        uint32_t place = (uint32_t)__builtin_ctz(alike | 1U << (SKM_BUCKET_SLOTS - 1));
        slots[i] = slots[i] * SKM_BUCKET_SLOTS + place;
        starts[i] = bucket->starts[place] | (alike == 0 ? UINT32_MAX : 0);
        __builtin_prefetch(list.text + bucket->starts[place]);
    }
    for (size_t i = 0; i < count; i++) {
        if (!is_entry_at(list, starts[i], keys[i])) {
            slots[i] = find_one(table, keys[i], hashes[i]);
        }
    }
}

void skm_phrase_table_find_whole(const skm_phrase_table *table, const skm_key *keys, size_t count,
                                 uint32_t *slots) {
    for (size_t i = 0; i < count; i++) {
        uint64_t hash = skm_token_hash(keys[i].bytes, keys[i].length, table->seed);
        slots[i] = SKM_NO_SLOT;
        if (skm_word_has(table->filter[skm_scale(hash, table->filter_words)],
                         table->patterns[hash % SKM_PHRASE_PATTERNS].entry)) {
            slots[i] = find_one(table, keys[i], hash);
        }
    }
}
