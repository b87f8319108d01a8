#include "worker/input/storage/remote/s3/address.h"

#include <stdio.h>

#include "worker/input/storage/remote/text.h"

static bool append(char *to, size_t room, const char *text, const char *kept) {
    return skm_percent_encode(to, room, text, strlen(text), kept);
}

/* A bucket with a dot in its name would not match the wildcard of Amazon's certificate. */
static bool bucket_goes_in_host(const skm_aws_config *config, const char *bucket) {
    if (config->addressing == SKM_S3_PATH || (config->has_endpoint && config->addressing == SKM_S3_AUTO)) {
        return false;
    }
    return strlen(bucket) < 64 && skm_text_consists_of(bucket, "abcdefghijklmnopqrstuvwxyz0123456789-");
}

static bool locate_bucket(const skm_aws_config *config, const char *region, const char *bucket,
                          skm_url *out) {
    char amazon[SKM_URL_HOST_BYTES];
    snprintf(amazon, sizeof amazon, "s3.%s.amazonaws.com%s", region,
             strncmp(region, "cn-", 3) == 0 ? ".cn" : "");
    const char *host = amazon;
    *out = (skm_url){.scheme = SKM_URL_HTTPS, .port = 443, .path = "/"};
    if (config->has_endpoint) {
        *out = config->endpoint;
        host = config->endpoint.host;
    }
    char *last = out->path + strlen(out->path) - 1;
    if (*last == '/') {
        *last = '\0';
    }
    if (bucket_goes_in_host(config, bucket)) {
        return snprintf(out->host, sizeof out->host, "%s.%s", bucket, host) < (int)sizeof out->host;
    }
    return skm_text_copy(out->host, sizeof out->host, host, strlen(host)) &&
           append(out->path, sizeof out->path, "/", "/") && append(out->path, sizeof out->path, bucket, "");
}

static bool ask_for_page(const char *prefix, const char *token, skm_url *out) {
    char *query = out->query;
    const size_t room = sizeof out->query;
    bool has_token = token[0] != '\0';
    return append(out->path, sizeof out->path, out->path[0] == '\0' ? "/" : "", "/") &&
           append(query, room, has_token ? "?continuation-token=" : "", "?=") &&
           append(query, room, token, "") && append(query, room, has_token ? "&" : "?", "?&") &&
           append(query, room, "encoding-type=url&list-type=2", "&=") &&
           append(query, room, prefix[0] != '\0' ? "&prefix=" : "", "&=") && append(query, room, prefix, "");
}

skm_status skm_s3_address(const skm_aws_config *config, const char *region, const skm_url *name,
                          const char *page_token, skm_url *out, skm_error *error) {
    bool fits = locate_bucket(config, region, name->host, out) &&
                (page_token == NULL ? append(out->path, sizeof out->path, name->path, "/")
                                    : ask_for_page(name->path + 1, page_token, out));
    return fits ? SKM_OK : skm_fail(error, SKM_ERROR_LIMIT, "the request's URL would be too long");
}
