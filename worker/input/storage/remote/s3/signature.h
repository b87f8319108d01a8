/* AWS Signature Version 4, for a GET with no body.
 * libcurl's own will not do: 8.14 signs a '+' in a query as a space, and listings' tokens hold them. */
#ifndef SKM_WORKER_INPUT_STORAGE_REMOTE_S3_SIGNATURE_H
#define SKM_WORKER_INPUT_STORAGE_REMOTE_S3_SIGNATURE_H

#include <time.h>

#include "worker/input/storage/remote/s3/aws_config.h"
#include "worker/input/storage/remote/url.h"

typedef void skm_header_adder(void *context, const char *name, const char *value);

/* Gives each header that the request needs to `add`. The URL's path and query must be in canonical form,
 * as skm_s3_address makes them. */
void skm_s3_sign(const skm_aws_config *config, const char *region, const skm_url *url, time_t now,
                 skm_header_adder *add, void *context);

#endif
