/* Writing JSON, for `--json` and HTTP alike. Rows stream by the million, so nothing is allocated. */
#ifndef SKM_PROTO_JSON_WRITER_H
#define SKM_PROTO_JSON_WRITER_H

#include <stdbool.h>

#include "core/base/stream.h"

/* Start from {.to = writer, .error = error}. After a failure the calls do nothing; check `status` last.
 * `name` is the member's name inside an object, and NULL elsewhere. */
typedef struct skm_json {
    skm_writer to;
    skm_error *error;
    skm_status status;
    bool needs_comma;
} skm_json;

void skm_json_begin_object(skm_json *json, const char *name);
void skm_json_end_object(skm_json *json);
void skm_json_begin_array(skm_json *json, const char *name);
void skm_json_end_array(skm_json *json);
/* Ends a line of JSON Lines, and returns `status`. */
skm_status skm_json_end_line(skm_json *json);

/* Bytes that are not UTF-8 become U+FFFD. */
void skm_json_text(skm_json *json, const char *name, const char *text);
void skm_json_bytes(skm_json *json, const char *name, skm_bytes text);
/* Writes `key`, and `key_hex` too if the key is not valid UTF-8. */
void skm_json_key(skm_json *json, skm_key key);
void skm_json_count(skm_json *json, const char *name, uint64_t value);
/* The shortest digits that read back the same; null if not finite. */
void skm_json_real(skm_json *json, const char *name, double value);
void skm_json_bool(skm_json *json, const char *name, bool value);
void skm_json_null(skm_json *json, const char *name);
/* A value that is JSON already. */
void skm_json_raw(skm_json *json, const char *name, const char *text);

#endif
