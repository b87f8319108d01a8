#include "coordinator/http/body.h"

#include "coordinator/http/limits.h"
#include "core/base/units.h"

enum { FREE_BYTES = 128 * 1024, STEP_BYTES = 64 * 1024 };

static skm_status write_body(void *context, const void *bytes, size_t size, skm_error *error) {
    skm_http_body *body = context;
    if (body->bytes.size + size > FREE_BYTES + body->charged) {
        size_t more = size + STEP_BYTES;
        body->charged += more;
        if (atomic_fetch_add(body->held, more) + more > SKM_HTTP_HELD_MAX) {
            return skm_fail(error, SKM_ERROR_MEMORY,
                            "large requests and replies already hold their %s; try again shortly",
                            skm_size_text(SKM_HTTP_HELD_MAX).text);
        }
    }
    return skm_buffer_append(&body->bytes, bytes, size, error);
}

skm_writer skm_http_body_writer(skm_http_body *body) {
    return (skm_writer){write_body, body};
}

void skm_http_body_release(skm_http_body *body) {
    skm_buffer_release(&body->bytes);
    atomic_fetch_sub(body->held, body->charged);
    *body = (skm_http_body){.held = body->held};
}
