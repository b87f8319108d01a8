#include "proto/message.h"

#include <stdbool.h>
#include <stdlib.h>

enum { ALLOCATION_OVERHEAD = 16 };

typedef struct budget {
    uint64_t left;
    bool exceeded;
    bool out_of_memory;
} budget;

/* protobuf-c takes some 50 bytes for each byte of a message made of tiny fields. Small messages may do
 * so; large ones may not. */
static uint64_t budget_for(size_t packed_size) {
    return 64 * SKM_KIB + skm_min(64 * (uint64_t)packed_size, 32 * SKM_MIB + 8 * (uint64_t)packed_size);
}

static void *allocate(void *context, size_t size) {
    budget *allowed = context;
    uint64_t cost = skm_add_saturating(size, ALLOCATION_OVERHEAD);
    if (cost > allowed->left) {
        allowed->exceeded = true;
        return NULL;
    }
    allowed->left -= cost;
    void *memory = malloc(skm_max(size, 1));
    allowed->out_of_memory |= memory == NULL;
    return memory;
}

static void release(void *context, void *memory) {
    (void)context;
    free(memory);
}

static skm_status unpack_within(uint64_t bytes, const ProtobufCMessageDescriptor *type, skm_bytes packed,
                                void *out, skm_error *error) {
    budget allowed = {.left = bytes};
    ProtobufCAllocator allocator = {allocate, release, &allowed};
    void *message = protobuf_c_message_unpack(type, &allocator, packed.size, packed.data);
    memcpy(out, &message, sizeof message);
    if (message != NULL) {
        return SKM_OK;
    }
    if (allowed.out_of_memory) {
        return skm_fail_memory(error);
    }
    if (allowed.exceeded) {
        return skm_fail(error, SKM_ERROR_LIMIT, "a %s message has too many fields", type->short_name);
    }
    return skm_fail(error, SKM_ERROR_DATA, "a %s message is malformed", type->short_name);
}

skm_status skm_message_unpack(const ProtobufCMessageDescriptor *type, skm_bytes packed, void *out,
                              skm_error *error) {
    return unpack_within(budget_for(packed.size), type, packed, out, error);
}

void skm_message_free(void *message) {
    if (message != NULL) {
        protobuf_c_message_free_unpacked(message, NULL);
    }
}

skm_status skm_message_pack(const void *message, skm_buffer *to, skm_error *error) {
    size_t size = protobuf_c_message_get_packed_size(message);
    if (size > 0) {
        SKM_TRY(skm_buffer_reserve(to, size, error));
        to->size += protobuf_c_message_pack(message, to->data + to->size);
    }
    return SKM_OK;
}

skm_status skm_message_copy(const void *message, void *out, skm_error *error) {
    skm_buffer packed = {0};
    skm_status status = skm_message_pack(message, &packed, error);
    if (status == SKM_OK) {
        const ProtobufCMessage *original = message;
        status = unpack_within(UINT64_MAX, original->descriptor, (skm_bytes){packed.data, packed.size}, out,
                               error);
    }
    skm_buffer_release(&packed);
    return status;
}
