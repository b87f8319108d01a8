/* The different keys of one document, in bounded memory. Keys are compared by their bytes. */
#ifndef SKM_CORE_TEXT_KEY_SET_H
#define SKM_CORE_TEXT_KEY_SET_H

#include "core/base/error.h"
#include "core/count/hashed_keys.h"

typedef struct skm_key_set skm_key_set;

uint64_t skm_key_set_memory(uint64_t max_key);
skm_status skm_key_set_new(uint64_t max_key, skm_key_set **out, skm_error *error);
void skm_key_set_destroy(skm_key_set **set);

/* Takes constant time. */
void skm_key_set_clear(skm_key_set *set);

/* Adds the listed keys of the batch until it is full, and returns how many it looked at. Sets the flag of
 * each of those to whether it was new. Once it is full it stays so until it is cleared; an empty set has room
 * for any one key. Between two clears, all batches must be hashed with one seed. */
size_t skm_key_set_add(skm_key_set *set, const skm_hashed_keys *batch, const uint16_t *list, size_t count,
                       uint8_t *flags);

bool skm_key_set_has(const skm_key_set *set, const skm_hashed_keys *batch, size_t index);

#endif
