/* S3's keys, region and endpoint, from the AWS_ variables and files in the AWS command line's order. It runs
 * no program and asks no service, so keys that need either are an error. */
#ifndef SKM_WORKER_INPUT_STORAGE_REMOTE_S3_AWS_CONFIG_H
#define SKM_WORKER_INPUT_STORAGE_REMOTE_S3_AWS_CONFIG_H

#include <limits.h>

#include "worker/input/storage/remote/url.h"

enum { SKM_AWS_REGION_BYTES = 64, SKM_AWS_KEY_BYTES = 256, SKM_AWS_TOKEN_BYTES = 8192 };

typedef enum skm_s3_addressing { SKM_S3_AUTO, SKM_S3_PATH, SKM_S3_VIRTUAL } skm_s3_addressing;

/* What is not set is empty. */
typedef struct skm_aws_config {
    char access_key[SKM_AWS_KEY_BYTES];
    char secret_key[SKM_AWS_KEY_BYTES];
    char session_token[SKM_AWS_TOKEN_BYTES];
    char region[SKM_AWS_REGION_BYTES]; /* always set */
    char ca_bundle[PATH_MAX];
    bool has_endpoint;
    skm_url endpoint;
    skm_s3_addressing addressing;
} skm_aws_config;

skm_status skm_aws_config_load(skm_aws_config *out, skm_error *error);

/* The settings as text, which holds the keys, for a worker that acts for this user. */
enum { SKM_AWS_EXPORT_BYTES = 14 * 1024 };
skm_status skm_aws_config_export(char out[SKM_AWS_EXPORT_BYTES], skm_error *error);
/* Later loads in this process give these settings. It changes `text`. Call it before any thread loads. */
skm_status skm_aws_config_import(char *text, skm_error *error);

/* Whether it is fit to be part of a host's name and of a signature. */
bool skm_aws_is_region(const char *text);

/* NULL if the variable is unset or empty. */
const char *skm_variable(const char *name);

#endif
