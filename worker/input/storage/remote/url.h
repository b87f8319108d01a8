/* http://, https:// and s3:// addresses. None of this needs libcurl, which only ever sees a URL that was
 * written anew from these parts: so it cannot read one otherwise than the check of a root did. */
#ifndef SKM_WORKER_INPUT_STORAGE_REMOTE_URL_H
#define SKM_WORKER_INPUT_STORAGE_REMOTE_URL_H

#include <stdbool.h>
#include <stdint.h>

#include "core/base/error.h"

enum {
    SKM_URL_HOST_BYTES = 256,
    SKM_URL_LOGIN_BYTES = 1024,
    SKM_URL_PATH_BYTES = 4096,
    SKM_URL_QUERY_BYTES = 8192,
    SKM_URL_BYTES = SKM_URL_HOST_BYTES + SKM_URL_PATH_BYTES + SKM_URL_QUERY_BYTES + 32,
    SKM_S3_KEY_MAX = 1024
};

typedef enum skm_url_scheme { SKM_URL_HTTP, SKM_URL_HTTPS, SKM_URL_S3 } skm_url_scheme;

typedef struct skm_url {
    skm_url_scheme scheme;
    uint16_t port;
    char host[SKM_URL_HOST_BYTES]; /* in lower case; or the bucket, as written */
    char user[SKM_URL_LOGIN_BYTES];
    char password[SKM_URL_LOGIN_BYTES];
    /* Starts with '/'. For HTTP it is percent-encoded and has no "." or ".." segment. For S3 the rest is the
     * key, in which no character is special. */
    char path[SKM_URL_PATH_BYTES];
    char query[SKM_URL_QUERY_BYTES]; /* with its '?', or empty */
} skm_url;

/* Whether `text` starts with one of the three schemes. */
bool skm_is_url(const char *text);
bool skm_is_s3_url(const char *text);

/* Messages quote no part of the text. */
skm_status skm_url_parse(const char *text, skm_url *out, skm_error *error);
/* Where a redirect from `base` leads, which must be HTTP or HTTPS. `out` is not `base`. */
skm_status skm_url_resolve(const skm_url *base, const char *location, skm_url *out, skm_error *error);
/* Without the user and password, but with the query: for requests, never for messages. */
void skm_url_write(const skm_url *url, char out[SKM_URL_BYTES]);

bool skm_url_same_origin(const skm_url *a, const skm_url *b);
bool skm_url_is_loopback(const skm_url *url);

/* Returned by value, so that `skm_url_display(url).text` can stand in an argument list. */
typedef struct skm_url_name {
    char text[SKM_URL_HOST_BYTES + SKM_URL_PATH_BYTES + 32];
} skm_url_name;

/* The name for messages, logs and results: no user, password, query or fragment, even if the URL is
 * malformed. Text that is no URL comes back as it is. */
skm_url_name skm_url_display(const char *text);
skm_url_name skm_url_display_parsed(const skm_url *url);

#endif
