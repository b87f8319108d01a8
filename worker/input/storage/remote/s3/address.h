/* The HTTP addresses of S3's objects and listings. libcurl signs a URL as it stands, so these are already
 * in the canonical form of Signature Version 4: strictly encoded, with the parameters sorted. */
#ifndef SKM_WORKER_INPUT_STORAGE_REMOTE_S3_ADDRESS_H
#define SKM_WORKER_INPUT_STORAGE_REMOTE_S3_ADDRESS_H

#include "worker/input/storage/remote/s3/aws_config.h"

/* With `page_token` NULL, the object `name`. Otherwise a page of the keys that start with its key; the first
 * page's token is "". */
skm_status skm_s3_address(const skm_aws_config *config, const char *region, const skm_url *name,
                          const char *page_token, skm_url *out, skm_error *error);

#endif
