#include "worker/input/copies/packed_keys.h"

size_t skm_pack_short_keys(skm_key_packer *packer, const skm_counted_key *keys, const uint16_t *list,
                           size_t count) {
    size_t packed = packer->count;
    size_t size = packer->size;
    size_t done = 0;
    for (; done < count && packed < SKM_KEY_BATCH_KEYS && size < SKM_PACKED_FULL; done++) {
        const skm_counted_key *next = &keys[list[done]];
        size_t length = skm_short_key_bytes(&next->key).length;
        if (next->count == 0) {
            continue;
        }
        packer->headers[packed++] = (skm_packed_header)(next->count << SKM_PACKED_LENGTH_BITS | length);
        memcpy(packer->bytes + size, &next->key, sizeof next->key);
        size += length;
    }
    packer->count = packed;
    packer->size = size;
    return done;
}

void skm_pack_long_key(skm_key_packer *packer, skm_key key) {
    packer->headers[packer->count++] = (skm_packed_header)(SKM_PACKED_LONG | key.length);
    memcpy(packer->bytes + packer->size, key.bytes, key.length);
    packer->size += key.length;
}

skm_bytes skm_packer_finish(skm_key_packer *packer) {
    packer->headers[packer->count] = (skm_packed_header)packer->count;
    size_t header_bytes = (packer->count + 1) * sizeof(skm_packed_header);
    memcpy(packer->bytes + packer->size, packer->headers, header_bytes);
    skm_bytes packed = {packer->bytes, packer->size + header_bytes};
    packer->count = packer->size = 0;
    return packed;
}

static size_t header_at(const uint8_t *headers, size_t index) {
    skm_packed_header header;
    memcpy(&header, headers + index * sizeof header, sizeof header);
    return header;
}

static skm_status fail_damaged(skm_error *error) {
    return skm_fail(error, SKM_ERROR_MISMATCH, "its copy in --tmp was changed");
}

skm_status skm_unpack_keys(skm_bytes packed, skm_key_sink sink, skm_error *error) {
    const size_t header_size = sizeof(skm_packed_header);
    size_t count = packed.size < header_size ? 0 : header_at(packed.data + packed.size - header_size, 0);
    if (count > SKM_KEY_BATCH_KEYS || (count + 1) * header_size > packed.size) {
        return fail_damaged(error);
    }
    size_t key_bytes = packed.size - (count + 1) * header_size;
    skm_key keys[SKM_KEY_BATCH_KEYS];
    uint64_t weights[SKM_KEY_BATCH_KEYS];
    size_t at = 0;
    for (size_t i = 0; i < count; i++) {
        size_t header = header_at(packed.data + key_bytes, i);
        /* Masks, since which keys are long cannot be predicted. */
        size_t if_long = -(header / SKM_PACKED_LONG);
        size_t length = header & ((if_long & (SKM_PACKED_LONG - 1)) | ((1 << SKM_PACKED_LENGTH_BITS) - 1));
        weights[i] = (header >> SKM_PACKED_LENGTH_BITS & ~if_long) - if_long;
        keys[i] = (skm_key){packed.data + at, length};
        at += length;
    }
    if (at != key_bytes) {
        return fail_damaged(error);
    }
    skm_key_batch batch = {.keys = keys, .weights = weights, .count = count};
    return count != 0 ? sink.take(sink.context, &batch, error) : SKM_OK;
}
