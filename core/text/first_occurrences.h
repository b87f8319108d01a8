/* Finds the keys of a batch that do not repeat an earlier key of the same document in that batch. */
#ifndef SKM_CORE_TEXT_FIRST_OCCURRENCES_H
#define SKM_CORE_TEXT_FIRST_OCCURRENCES_H

#include "core/count/hashed_keys.h"

/* Sets each key's flag to 1 if it is such a key, else to 0. Keys are compared by their bytes. */
void skm_flag_first_occurrences(const skm_hashed_keys *batch, const skm_key_batch_documents *documents,
                                uint8_t *flags);

#endif
