/* The keys that a top sketch tracks, with their bounds. */
#ifndef SKM_CORE_SKETCH_KINDS_TOP_TABLE_H
#define SKM_CORE_SKETCH_KINDS_TOP_TABLE_H

#include "core/base/buffer.h"

typedef struct skm_top_entry {
    uint64_t lower, upper;
    uint64_t offset; /* of its key in `text`; these ascend with the entries */
    uint32_t length;
    uint32_t hash;
} skm_top_entry;

/* Start from {0}, and set `keep`. */
typedef struct skm_top_table {
    SKM_ARRAY(skm_top_entry) entries;
    skm_buffer text;
    uint32_t *slots; /* open addressing, at most half full; an entry's number plus 1 */
    size_t slot_count;
    uint64_t keep;  /* the entries that outlive a trim; UINT64_MAX for all */
    uint64_t floor; /* no key that is not here has a higher count */
} skm_top_table;

#define SKM_TOP_ROWS_MAX ((uint64_t)1 << 31)
#define SKM_TOP_KEY_MAX UINT32_MAX

void skm_top_release(skm_top_table *table);
void skm_top_clear(skm_top_table *table);

/* Makes room for so many more entries and bytes of keys. */
skm_status skm_top_reserve(skm_top_table *table, uint64_t entries, uint64_t bytes, skm_error *error);

uint32_t skm_top_hash(skm_key key);
skm_top_entry *skm_top_find(const skm_top_table *table, skm_key key, uint32_t hash);

/* For a key that is not there, in room that was reserved. */
void skm_top_insert(skm_top_table *table, skm_key key, uint32_t hash, uint64_t lower, uint64_t upper);

static inline skm_key skm_top_key(const skm_top_table *table, const skm_top_entry *entry) {
    return (skm_key){table->text.data + entry->offset, entry->length};
}

/* Drops all but the `keep` entries with the highest upper bounds, and raises the floor to cover them. */
void skm_top_trim(skm_top_table *table);

/* What a trim would leave, without changing the table. */
typedef struct skm_top_view {
    uint32_t *order; /* entry numbers; free() it */
    size_t count;
    uint64_t floor;
} skm_top_view;

/* The first `sorted` of its entries come in the order of output: by lower bound, then by key. */
skm_status skm_top_view_of(const skm_top_table *table, size_t sorted, skm_top_view *view, skm_error *error);

/* Negative if `a` comes before `b` in the order of output. */
int skm_top_compare(const skm_top_table *table, const skm_top_entry *a, const skm_top_entry *b);

skm_status skm_top_check_key(skm_key key, skm_error *error);

#endif
