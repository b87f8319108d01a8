#include "proto/storage/buffered_spool.h"

#define PENDING_MAX (16 * SKM_KIB)

static skm_status flush(skm_buffered_spool *spool, skm_error *error) {
    const size_t size = spool->pending.size;
    spool->pending.size = 0;
    return size == 0 ? SKM_OK : skm_spool_append(&spool->spool, spool->pending.data, size, error);
}

skm_status skm_buffered_spool_append(skm_buffered_spool *spool, const void *bytes, size_t size,
                                     skm_error *error) {
    SKM_TRY(spool->pending.size + size > PENDING_MAX ? flush(spool, error) : SKM_OK);
    return size > PENDING_MAX ? skm_spool_append(&spool->spool, bytes, size, error)
                              : skm_buffer_append(&spool->pending, bytes, size, error);
}

static skm_status write_bytes(void *spool, const void *bytes, size_t size, skm_error *error) {
    return skm_buffered_spool_append(spool, bytes, size, error);
}

skm_writer skm_buffered_spool_writer(skm_buffered_spool *spool) {
    return (skm_writer){write_bytes, spool};
}

skm_status skm_buffered_spool_span(skm_buffered_spool *spool, skm_span *out, skm_error *error) {
    SKM_TRY(flush(spool, error));
    skm_buffer_release(&spool->pending);
    *out = skm_spool_span(&spool->spool);
    return SKM_OK;
}

void skm_buffered_spool_clear(skm_buffered_spool *spool) {
    skm_spool_clear(&spool->spool);
    skm_buffer_release(&spool->pending);
}
