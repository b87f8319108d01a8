/* The slots of a table that one document has had so far, so that each counts once for it. */
#ifndef SKM_CORE_TEXT_PHRASES_SLOT_SET_H
#define SKM_CORE_TEXT_PHRASES_SLOT_SET_H

#include "core/text/phrases/table.h"

typedef struct skm_slot_set skm_slot_set;

uint64_t skm_slot_set_memory(uint64_t slot_count);
/* Release *out with free. */
skm_status skm_slot_set_new(uint64_t slot_count, skm_slot_set **out, skm_error *error);
void skm_slot_set_clear(skm_slot_set *set);

/* `slots` has one for each key of a batch with documents. Those that their document has had become
 * SKM_NO_SLOT. */
void skm_slot_set_drop_repeats(skm_slot_set *set, const skm_key_batch *batch, uint32_t *slots);

#endif
