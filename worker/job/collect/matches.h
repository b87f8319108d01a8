/* Which documents hold which items of a list, as rows of an answer (proto/job/question.h). */
#ifndef SKM_WORKER_JOB_COLLECT_MATCHES_H
#define SKM_WORKER_JOB_COLLECT_MATCHES_H

#include "core/text/phrases/table.h"
#include "worker/job/collect/collector.h"

/* The entries that share each slot of a table, as chains. Entries are numbered from 1 here, and 0 ends one.
 */
typedef struct skm_entry_chains {
    const skm_phrase_table *table;
    uint32_t *first; /* by slot */
    uint32_t *next;  /* by entry */
} skm_entry_chains;

uint64_t skm_entry_chains_memory(const skm_phrase_shape *shape);
/* Borrows the table, which has its `entry_items`. Release *out even after a failure. */
skm_status skm_entry_chains_init(const skm_phrase_table *table, skm_entry_chains *out, skm_error *error);
void skm_entry_chains_release(skm_entry_chains *chains);

/* One for each thread. A phrase's count is that of its occurrences in the document; an item's is that of its
 * n-gram positions whose n-grams the document holds. */
typedef struct skm_matches skm_matches;

uint64_t skm_matches_memory(void);
/* Destroy *out even after a failure. */
skm_status skm_matches_new(const skm_entry_chains *chains, skm_channel *channel, skm_matches **out,
                           skm_error *error);
void skm_matches_destroy(skm_matches **matches);

/* Borrows `split` until its end. */
void skm_matches_begin_split(skm_matches *matches, const skm_collected_split *split);
/* `slots` has one for each key of the batch, or SKM_NO_SLOT. No n-gram may come twice in a document. */
skm_status skm_matches_take(skm_matches *matches, const skm_key_batch *batch, const uint32_t *slots,
                            skm_error *error);
/* For skm_input_hooks. */
skm_status skm_matches_identify(void *matches, const skm_document_id *id, skm_error *error);
skm_status skm_matches_end_split(skm_matches *matches, skm_error *error);

skm_status skm_matches_ship(skm_matches *matches, skm_error *error);
void skm_matches_clear(skm_matches *matches);

#endif
