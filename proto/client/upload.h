/* Requests that carry a sketch file. */
#ifndef SKM_PROTO_CLIENT_UPLOAD_H
#define SKM_PROTO_CLIENT_UPLOAD_H

#include "proto/client/calls.h"
#include "proto/client/client.h"

/* Makes a request that takes a sketch file, which goes as its payload or, if it is large, as the upload
 * `transfer`. `upload_field` is the request's field for that. */
skm_status skm_client_call_with_file(skm_client *client, Skm__NamedRequest *request, uint64_t *upload_field,
                                     uint64_t transfer, skm_span file, skm_receipt *out, skm_error *error);

#endif
