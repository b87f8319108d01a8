#include "proto/message.h"

#include <stdbool.h>
#include <stdlib.h>
#include <unistr.h>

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

/* protobuf-c lets field number 0 in when its tag is padded, and then packs bytes that it cannot read back. */
static bool has_field_zero(const ProtobufCMessage *message) {
    for (unsigned i = 0; i < message->n_unknown_fields; i++) {
        if (message->unknown_fields[i].tag == 0) {
            return true;
        }
    }
    const uint8_t *base = (const uint8_t *)message;
    for (unsigned i = 0; i < message->descriptor->n_fields; i++) {
        const ProtobufCFieldDescriptor *field = &message->descriptor->fields[i];
        if (field->type != PROTOBUF_C_TYPE_MESSAGE ||
            (field->flags & PROTOBUF_C_FIELD_FLAG_ONEOF &&
             skm_load32(base + field->quantifier_offset) != field->id)) {
            continue;
        }
        bool repeated = field->label == PROTOBUF_C_LABEL_REPEATED;
        size_t count = repeated ? skm_load64(base + field->quantifier_offset) : 1;
        ProtobufCMessage *const *inner = (ProtobufCMessage *const *)(base + field->offset);
        inner = repeated ? *(ProtobufCMessage * *const *)inner : inner;
        for (size_t j = 0; j < count; j++) {
            if (inner[j] != NULL && has_field_zero(inner[j])) {
                return true;
            }
        }
    }
    return false;
}

static skm_status unpack_within(uint64_t bytes, const ProtobufCMessageDescriptor *type, skm_bytes packed,
                                void *out, skm_error *error) {
    budget allowed = {.left = bytes};
    ProtobufCAllocator allocator = {allocate, release, &allowed};
    void *message = protobuf_c_message_unpack(type, &allocator, packed.size, packed.data);
    if (message != NULL && has_field_zero(message)) {
        skm_message_free(message);
        message = NULL;
    }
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

void skm_make_utf8(char *text) {
    const char *end = text + strlen(text);
    while ((text = (char *)u8_check((const uint8_t *)text, (size_t)(end - text))) != NULL) {
        *text = '?';
    }
}
