/* CURVE keys and their files. A file is lines of `NAME VALUE`, with keys in Z85:
 *
 *   sketchmill-key 1
 *   role coordinator|writer|reader
 *   secret KEY
 *   public KEY
 *   coordinator KEY     in a client's file: the coordinator's public key
 *   writer KEY          in the coordinator's file, any number of each: the public keys that it admits
 *   reader KEY
 */
#ifndef SKM_PROTO_TRANSPORT_KEYS_H
#define SKM_PROTO_TRANSPORT_KEYS_H

#include <stdbool.h>

#include "core/base/buffer.h"

enum { SKM_CURVE_KEY_BYTES = 32, SKM_KEY_FILE_MAX = 1024 * 1024 };

typedef enum skm_role { SKM_ROLE_COORDINATOR, SKM_ROLE_WRITER, SKM_ROLE_READER, SKM_ROLE_COUNT } skm_role;

typedef struct skm_curve_key {
    uint8_t bytes[SKM_CURVE_KEY_BYTES];
} skm_curve_key;

typedef struct skm_peer {
    skm_role role;
    skm_curve_key key;
} skm_peer;

/* One side's keys. A client has exactly one peer, the coordinator. Start from {0}, and release it even
 * after a failure. */
typedef struct skm_keys {
    skm_role role;
    skm_curve_key secret_key;
    skm_curve_key public_key;
    SKM_ARRAY(skm_peer) peers;
} skm_keys;

const char *skm_role_name(skm_role role);

/* A fresh set that belongs together, by role. */
skm_status skm_keys_generate(skm_keys out[SKM_ROLE_COUNT], skm_error *error);

/* Appends a key file's text, and a NUL that `to->size` does not count. */
skm_status skm_keys_format(const skm_keys *keys, skm_buffer *to, skm_error *error);
skm_status skm_keys_parse(skm_bytes text, skm_keys *out, skm_error *error);

/* The texts of a fresh coordinator's and writer's key files. Release both even after a failure. */
skm_status skm_keys_generate_texts(skm_buffer *coordinator, skm_buffer *writer, skm_error *error);

/* Takes `text` if there is one, and else reads `path`. Refuses the other side's keys. */
skm_status skm_keys_load(const char *path, const char *text, bool for_coordinator, skm_keys *out,
                         skm_error *error);

/* NULL for a stranger. */
const skm_peer *skm_keys_find_peer(const skm_keys *keys, skm_bytes public_key);

void skm_keys_release(skm_keys *keys);

#endif
