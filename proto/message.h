/* The one decoder for Protocol Buffers from files and sockets. */
#ifndef SKM_PROTO_MESSAGE_H
#define SKM_PROTO_MESSAGE_H

#include <protobuf-c/protobuf-c.h>

#include "core/base/buffer.h"

/* Unpacks within a memory budget that follows the input's size. `out` is the address of a pointer to the
 * descriptor's struct; release it with skm_message_free. */
skm_status skm_message_unpack(const ProtobufCMessageDescriptor *type, skm_bytes packed, void *out,
                              skm_error *error);
void skm_message_free(void *message);

/* Appends the packed message to `to`. */
skm_status skm_message_pack(const void *message, skm_buffer *to, skm_error *error);

/* A deep copy, owned like the result of skm_message_unpack. */
skm_status skm_message_copy(const void *message, void *out, skm_error *error);

/* Other languages refuse a whole message for one string that is not UTF-8, as a file's name can be. */
void skm_make_utf8(char *text);

#endif
