/* The different keys of one document, in bounded memory. Keys are compared by their bytes. */
#ifndef SKM_CORE_TEXT_KEY_SET_H
#define SKM_CORE_TEXT_KEY_SET_H

#include <stdbool.h>

#include "core/base/error.h"
#include "core/base/key_batch.h"

typedef struct skm_key_set skm_key_set;

uint64_t skm_key_set_memory(uint64_t max_key);
skm_status skm_key_set_new(uint64_t max_key, skm_key_set **out, skm_error *error);
void skm_key_set_destroy(skm_key_set **set);

/* Takes constant time. */
void skm_key_set_clear(skm_key_set *set);

/* Once it is full it stays as it is, until it is cleared. An empty set has room for any one key. */
bool skm_key_set_is_full(const skm_key_set *set);

/* Adds keys, which are padded as in a batch, until it is full, and returns how many it looked at. Those that
 * were new are appended to `fresh`, which has *fresh_count keys and room for `count` more. */
size_t skm_key_set_add(skm_key_set *set, const skm_key *keys, size_t count, skm_key *fresh,
                       size_t *fresh_count);

bool skm_key_set_has(const skm_key_set *set, skm_key key);

#endif
