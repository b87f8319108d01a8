#include "proto/job/listing.h"

#include "proto/message.h"

/* Two paths and a few numbers. It keeps a reply full of leases within a frame. */
#define ENTRY_MAX (12 * SKM_KIB)

skm_status skm_listing_append(skm_buffer *listing, const Skm__ListedFile *entry, skm_error *error) {
    uint8_t head[SKM_VARINT_MAX];
    size_t head_size = skm_varint_put(head, skm__listed_file__get_packed_size(entry));
    SKM_TRY(skm_buffer_append(listing, head, head_size, error));
    return skm_message_pack(entry, listing, error);
}

skm_status skm_listing_next(skm_bytes *rest, skm_bytes *packed, skm_error *error) {
    uint64_t size = 0;
    size_t head = skm_varint_get(rest->data, rest->size, &size);
    if (head == 0 || size > rest->size - head || size > ENTRY_MAX) {
        return skm_fail(error, SKM_ERROR_DATA, "the list of files is malformed");
    }
    *packed = (skm_bytes){rest->data + head, size};
    *rest = (skm_bytes){packed->data + size, rest->size - head - size};
    return SKM_OK;
}

skm_status skm_listing_unpack(skm_bytes packed, Skm__ListedFile **out, skm_error *error) {
    SKM_TRY(skm_message_unpack(&skm__listed_file__descriptor, packed, out, error));
    if ((*out)->file == NULL) {
        skm_message_free(*out);
        *out = NULL;
        return skm_fail(error, SKM_ERROR_DATA, "the list of files has an empty entry");
    }
    return SKM_OK;
}
