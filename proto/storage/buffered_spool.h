/* A spool for many small writes. */
#ifndef SKM_PROTO_STORAGE_BUFFERED_SPOOL_H
#define SKM_PROTO_STORAGE_BUFFERED_SPOOL_H

#include "proto/storage/spool.h"

/* Start from {.spool = skm_spool_empty(...)}. */
typedef struct skm_buffered_spool {
    skm_spool spool;
    skm_buffer pending; /* at most 16 KiB */
} skm_buffered_spool;

skm_status skm_buffered_spool_append(skm_buffered_spool *spool, const void *bytes, size_t size,
                                     skm_error *error);
skm_writer skm_buffered_spool_writer(skm_buffered_spool *spool);

/* All that was appended, until the spool next changes. Frees the buffer. */
skm_status skm_buffered_spool_span(skm_buffered_spool *spool, skm_span *out, skm_error *error);
void skm_buffered_spool_clear(skm_buffered_spool *spool);

#endif
