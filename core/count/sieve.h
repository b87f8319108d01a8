/* The threshold chain of a `threshold` job: T levels stored as saturating cells with conservative update.
 *
 * All of a key's cells share one 64-bit word. One compare-and-swap therefore makes the whole update, and
 * any number of threads add at once without losing one. A cell that reaches T becomes all ones, so a
 * frequent key is recognised by one read, and its cache line is never written again.
 *
 * Guarantee: after any adds and merges, each cell of a key is at least its count, or full. */
#ifndef SKM_CORE_COUNT_SIEVE_H
#define SKM_CORE_COUNT_SIEVE_H

#include "core/base/stream.h"
#include "core/count/hashed.h"
#include "core/count/sieve_layout.h"

typedef struct skm_sieve skm_sieve;

skm_status skm_sieve_new(skm_sieve_shape shape, skm_sieve **out, skm_error *error);
void skm_sieve_destroy(skm_sieve **sieve);

skm_lookups skm_sieve_lookups(const skm_sieve *sieve);

/* Safe from many threads at once; nothing else here is. */
void skm_sieve_add(skm_sieve *sieve, const skm_hashed_keys *batch);
void skm_sieve_clear(skm_sieve *sieve);

skm_status skm_sieve_save(const skm_sieve *sieve, skm_partition partition, skm_writer to, skm_error *error);
/* Adds what was saved of that partition of a sieve of the same shape. A failure leaves part of it added. */
skm_status skm_sieve_merge(skm_sieve *sieve, skm_partition partition, skm_reader from, skm_error *error);

/* Writes level T, for skm_filter_read. */
skm_status skm_sieve_save_filter(const skm_sieve *sieve, skm_writer to, skm_error *error);

#endif
