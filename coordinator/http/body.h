/* The body of a request or a reply. Large ones share one allowance, so that many slow clients cannot take
 * the memory that the sketches need; small ones always pass. */
#ifndef SKM_COORDINATOR_HTTP_BODY_H
#define SKM_COORDINATOR_HTTP_BODY_H

#include <stdatomic.h>

#include "core/base/buffer.h"

/* Start from {.held = the counter that all bodies share}. */
typedef struct skm_http_body {
    atomic_size_t *held;
    size_t charged;
    skm_buffer bytes;
} skm_http_body;

/* Fails with SKM_ERROR_MEMORY once the allowance is used up. */
skm_writer skm_http_body_writer(skm_http_body *body);

/* Leaves it empty and ready for use. */
void skm_http_body_release(skm_http_body *body);

#endif
