/* Level T of a summed sieve: a Bloom filter that holds every key that occurs T times or more. */
#ifndef SKM_CORE_COUNT_FILTER_H
#define SKM_CORE_COUNT_FILTER_H

#include "core/base/stream.h"
#include "core/count/hashed.h"
#include "core/count/sieve_layout.h"

typedef struct skm_filter skm_filter;

/* It is of use once each partition has been read. */
skm_status skm_filter_new(skm_sieve_shape shape, skm_filter **out, skm_error *error);
void skm_filter_destroy(skm_filter **filter);

/* `from` is NULL for a partition that was lost, which then lets every key through. */
skm_status skm_filter_read(skm_filter *filter, skm_partition partition, const skm_reader *from,
                           skm_error *error);
skm_status skm_filter_save(const skm_filter *filter, skm_writer to, skm_error *error);

/* Roughly how many frequent keys it holds. */
uint64_t skm_filter_population(const skm_filter *filter);

skm_lookups skm_filter_lookups(const skm_filter *filter);

/* Keeps those of `picked`, indexes into the batch, that the filter holds, and returns their number. */
size_t skm_filter_select(const skm_filter *filter, const skm_hashed_keys *batch, uint16_t *picked,
                         size_t count);

#endif
