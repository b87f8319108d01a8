/* Bytes that must be read more than once, and may be too many for memory. */
#ifndef SKM_PROTO_STORAGE_SPOOL_H
#define SKM_PROTO_STORAGE_SPOOL_H

#include "core/base/buffer.h"

/* A borrowed range of memory or, when `data` is NULL, of a file. Any thread may read it. */
typedef struct skm_span {
    const uint8_t *data;
    int fd;
    uint64_t offset;
    uint64_t size;
} skm_span;

static inline skm_span skm_span_of(skm_bytes bytes) {
    return (skm_span){.data = bytes.data, .fd = -1, .size = bytes.size};
}

/* The range must lie inside the span. */
skm_status skm_span_read(skm_span span, uint64_t at, void *bytes, size_t size, skm_error *error);
/* Consumes *rest, which must outlive the reader. */
skm_reader skm_span_reader(skm_span *rest);
skm_status skm_span_copy(skm_span span, skm_writer to, skm_error *error);
/* XXH3-64. */
skm_status skm_span_hash(skm_span span, uint64_t seed, uint64_t *hash, skm_error *error);

/* `given`, or if that is NULL $TMPDIR, or /tmp. */
const char *skm_temporary_dir(const char *given);

/* Start from skm_spool_empty. */
typedef struct skm_spool {
    const char *dir;
    uint64_t memory_limit;
    skm_buffer memory;
    int fd;
    uint64_t size;
} skm_spool;

/* Past `memory_limit` bytes it moves to a nameless file in skm_temporary_dir(dir). */
static inline skm_spool skm_spool_empty(const char *dir, uint64_t memory_limit) {
    return (skm_spool){.dir = dir, .memory_limit = memory_limit, .fd = -1};
}

/* After a failure the spool is fit only for skm_spool_clear. */
skm_status skm_spool_append(skm_spool *spool, const void *bytes, size_t size, skm_error *error);
skm_writer skm_spool_writer(skm_spool *spool);
/* Valid until the spool next changes. */
skm_span skm_spool_span(const skm_spool *spool);
/* Frees all that it holds, and leaves it empty. */
void skm_spool_clear(skm_spool *spool);

#endif
