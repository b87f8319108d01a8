/* Writes replies, in RESP2 or RESP3. */
#ifndef SKM_COORDINATOR_REDIS_REPLY_H
#define SKM_COORDINATOR_REDIS_REPLY_H

#include <stdbool.h>

#include "core/base/buffer.h"

/* Start from {0}. */
typedef struct redis_reply {
    skm_buffer bytes;
    bool resp3;
    bool failed; /* there was no memory for some of it */
} redis_reply;

void redis_put_status(redis_reply *reply, const char *text);
/* Control characters in `message` become spaces. */
void redis_put_error(redis_reply *reply, const char *code, const char *message);
/* At most 2^63 - 1, which is all that the protocol has. */
void redis_put_whole(redis_reply *reply, uint64_t value);
void redis_put_flag(redis_reply *reply, bool value);
void redis_put_real(redis_reply *reply, const char *digits);
void redis_put_null(redis_reply *reply);
void redis_put_bytes(redis_reply *reply, skm_key bytes);
void redis_put_text(redis_reply *reply, const char *text);
/* The elements, or the keys and values in turn, follow. */
void redis_put_array(redis_reply *reply, size_t count);
void redis_put_map(redis_reply *reply, size_t count);
void redis_put_reply(redis_reply *reply, const redis_reply *part);

#endif
