#include "proto/storage/spool.h"

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>
#include <xxhash.h>

#include "proto/os/file_io.h"

skm_status skm_span_read(skm_span span, uint64_t at, void *bytes, size_t size, skm_error *error) {
    if (span.data != NULL) {
        memcpy(bytes, span.data + span.offset + at, size);
        return SKM_OK;
    }
    size_t got = 0;
    SKM_TRY(skm_file_read_at(span.fd, span.offset + at, bytes, size, &got, error));
    if (got < size) {
        errno = EIO;
        return skm_fail(error, SKM_ERROR_IO, "the file shrank while it was being read");
    }
    return SKM_OK;
}

static skm_status read_span(void *context, void *bytes, size_t capacity, size_t *got, skm_error *error) {
    skm_span *rest = context;
    *got = skm_min(capacity, rest->size);
    SKM_TRY(skm_span_read(*rest, 0, bytes, *got, error));
    rest->offset += *got;
    rest->size -= *got;
    return SKM_OK;
}

skm_reader skm_span_reader(skm_span *rest) {
    return (skm_reader){read_span, rest};
}

skm_status skm_span_copy(skm_span span, skm_writer to, skm_error *error) {
    if (span.data != NULL) {
        return skm_write(to, span.data + span.offset, span.size, error);
    }
    return skm_stream_copy(skm_span_reader(&span), to, error);
}

static skm_status write_hash(void *context, const void *bytes, size_t size, skm_error *error) {
    (void)error;
    XXH3_64bits_update(context, bytes, size);
    return SKM_OK;
}

skm_status skm_span_hash(skm_span span, uint64_t seed, uint64_t *hash, skm_error *error) {
    XXH3_state_t state;
    XXH3_INITSTATE(&state);
    XXH3_64bits_reset_withSeed(&state, seed);
    SKM_TRY(skm_span_copy(span, (skm_writer){write_hash, &state}, error));
    *hash = XXH3_64bits_digest(&state);
    return SKM_OK;
}

const char *skm_temporary_dir(const char *given) {
    const char *dir = given != NULL ? given : getenv("TMPDIR");
    return dir != NULL && dir[0] != '\0' ? dir : "/tmp";
}

static skm_status write_file(skm_spool *spool, const void *bytes, size_t size, skm_error *error) {
    skm_file file = {spool->fd, skm_temporary_dir(spool->dir)};
    return skm_write(skm_file_writer(&file), bytes, size, error);
}

skm_status skm_spool_append(skm_spool *spool, const void *bytes, size_t size, skm_error *error) {
    if (spool->fd < 0 && spool->size + size > spool->memory_limit) {
        SKM_TRY(skm_file_open_unnamed(skm_temporary_dir(spool->dir), &spool->fd, error));
        SKM_TRY(write_file(spool, spool->memory.data, spool->memory.size, error));
        skm_buffer_release(&spool->memory);
    }
    SKM_TRY(spool->fd < 0 ? skm_buffer_append(&spool->memory, bytes, size, error)
                          : write_file(spool, bytes, size, error));
    spool->size += size;
    return SKM_OK;
}

static skm_status write_spool(void *context, const void *bytes, size_t size, skm_error *error) {
    return skm_spool_append(context, bytes, size, error);
}

skm_writer skm_spool_writer(skm_spool *spool) {
    return (skm_writer){write_spool, spool};
}

skm_span skm_spool_span(const skm_spool *spool) {
    return (skm_span){.data = spool->memory.data, .fd = spool->fd, .size = spool->size};
}

void skm_spool_clear(skm_spool *spool) {
    if (spool->fd >= 0) {
        close(spool->fd);
    }
    skm_buffer_release(&spool->memory);
    *spool = skm_spool_empty(spool->dir, spool->memory_limit);
}
