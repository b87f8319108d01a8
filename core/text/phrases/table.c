#include "core/text/phrases/table.h"

#include "core/text/phrases/hash.h"

/* An n-gram has as many gaps as any other, so one that is equal so far ends at the next. */
SKM_INLINE bool holds(const skm_phrase_table *table, uint32_t start, skm_key key) {
    const skm_phrase_shape *shape = &table->shape;
    if (start + key.length > shape->bytes) {
        return false;
    }
    const uint8_t *entry = table->text + start - 1;
    uint8_t next = entry[key.length];
    bool ends =
        (next == skm_phrase_item_end(shape)) | ((shape->ngram != 0) & (next == skm_phrase_token_gap(shape)));
    return ends && memcmp(entry, key.bytes, key.length) == 0;
}

SKM_INLINE uint64_t slot_after(const skm_phrase_table *table, uint64_t slot) {
    return slot + 1 != table->slot_count ? slot + 1 : 0;
}

/* The first from `slot` on that has this tag or is empty. */
SKM_INLINE uint64_t probe(const skm_phrase_table *table, uint64_t slot, uint64_t hash) {
    while (table->slots[slot].tag != (uint32_t)hash && table->slots[slot].start != 0) {
        slot = slot_after(table, slot);
    }
    return slot;
}

uint32_t skm_phrase_table_place(const skm_phrase_table *table, skm_key key, uint64_t hash) {
    uint64_t slot = probe(table, skm_scale(hash, table->slot_count), hash);
    while (table->slots[slot].start != 0 && !holds(table, table->slots[slot].start, key)) {
        slot = probe(table, slot_after(table, slot), hash);
    }
    return (uint32_t)slot;
}

/* Each loop fetches what the next one reads. */
void skm_phrase_table_find(const skm_phrase_table *table, const skm_key *keys, const uint64_t *hashes,
                           size_t count, uint32_t *slots) {
    for (size_t i = 0; i < count; i++) {
        slots[i] = (uint32_t)skm_scale(hashes[i], table->slot_count);
        __builtin_prefetch(&table->slots[slots[i]]);
    }
    for (size_t i = 0; i < count; i++) {
        slots[i] = (uint32_t)probe(table, slots[i], hashes[i]);
        __builtin_prefetch(table->text + table->slots[slots[i]].start);
    }
    for (size_t i = 0; i < count; i++) {
        uint32_t start = table->slots[slots[i]].start;
        if (start == 0 || !holds(table, start, keys[i])) {
            uint32_t slot = start == 0 ? slots[i] : skm_phrase_table_place(table, keys[i], hashes[i]);
            slots[i] = table->slots[slot].start != 0 ? slot : SKM_NO_SLOT;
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
            skm_phrase_table_find(table, &keys[i], &hash, 1, &slots[i]);
        }
    }
}
