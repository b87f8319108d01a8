#include "core/base/stream.h"

skm_status skm_read_fully(skm_reader reader, void *bytes, size_t size, size_t *got, skm_error *error) {
    *got = 0;
    for (size_t step = 1; step != 0 && *got < size; *got += step) {
        SKM_TRY(reader.read(reader.context, (uint8_t *)bytes + *got, size - *got, &step, error));
    }
    return SKM_OK;
}

skm_status skm_stream_copy(skm_reader from, skm_writer to, skm_error *error) {
    uint8_t block[64 * SKM_KIB];
    for (;;) {
        size_t got = 0;
        SKM_TRY(from.read(from.context, block, sizeof block, &got, error));
        if (got == 0) {
            return SKM_OK;
        }
        SKM_TRY(skm_write(to, block, got, error));
    }
}

static skm_status read_bytes(void *context, void *bytes, size_t capacity, size_t *got, skm_error *error) {
    (void)error;
    skm_bytes *rest = context;
    *got = skm_min(capacity, rest->size);
    if (*got != 0) {
        memcpy(bytes, rest->data, *got);
        rest->data += *got;
        rest->size -= *got;
    }
    return SKM_OK;
}

skm_reader skm_bytes_reader(skm_bytes *rest) {
    return (skm_reader){read_bytes, rest};
}
