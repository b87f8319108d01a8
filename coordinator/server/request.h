/* Turning the frames that a peer sent into a request that a service may trust to be well formed. */
#ifndef SKM_COORDINATOR_SERVER_REQUEST_H
#define SKM_COORDINATOR_SERVER_REQUEST_H

#include "core/base/bytes.h"
#include "core/base/error.h"
#include "envelope.pb-c.h"

/* Sets *id even when it fails, so that the refusal can name its request; 0 if it cannot be made out.
 * Release *out with skm_message_free. */
skm_status skm_request_decode(skm_bytes message, skm_bytes payload, size_t frame_count, uint64_t *id,
                              Skm__Request **out, skm_error *error);

#endif
