#include "worker/input/storage/remote/url.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <strings.h>

#include "worker/input/storage/remote/text.h"

static const struct {
    const char *prefix;
    uint16_t port;
} schemes[] = {
    [SKM_URL_HTTP] = {"http://", 80}, [SKM_URL_HTTPS] = {"https://", 443}, [SKM_URL_S3] = {"s3://", 0}};

/* What a path or query may hold unencoded. The user's own encoding stays, since a signature may cover it. */
static const char reserved[] = "%/?:@!$&'()*+,;=[]";

static bool find_scheme(const char *text, skm_url_scheme *out) {
    for (size_t i = 0; i < SKM_LENGTH(schemes); i++) {
        if (strncasecmp(text, schemes[i].prefix, strlen(schemes[i].prefix)) == 0) {
            *out = (skm_url_scheme)i;
            return true;
        }
    }
    return false;
}

bool skm_is_url(const char *text) {
    skm_url_scheme scheme;
    return find_scheme(text, &scheme);
}

bool skm_is_s3_url(const char *text) {
    skm_url_scheme scheme;
    return find_scheme(text, &scheme) && scheme == SKM_URL_S3;
}

static skm_status fail_length(const char *part, size_t room, skm_error *error) {
    return skm_fail(error, SKM_ERROR_LIMIT, "the URL's %s is longer than %zu bytes", part, room - 1);
}

static skm_status parse_bucket_and_key(const char *text, skm_url *out, skm_error *error) {
    size_t size = strcspn(text, "/");
    if (!skm_text_copy(out->host, sizeof out->host, text, size) ||
        !skm_text_consists_of(out->host, SKM_ALPHANUMERIC "-._") || out->host[0] == '.') {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "the bucket's name is not valid");
    }
    const char *key = text + size + (text[size] == '/');
    out->path[0] = '/';
    if (!skm_text_copy(out->path + 1, SKM_S3_KEY_MAX + 1, key, strlen(key))) {
        return fail_length("key", SKM_S3_KEY_MAX + 1, error);
    }
    return SKM_OK;
}

static skm_status parse_login(const char *text, size_t size, skm_url *out, skm_error *error) {
    size_t user = skm_min(strcspn(text, ":"), size);
    size_t password = skm_min(user + 1, size);
    if (!skm_text_copy(out->user, sizeof out->user, text, user) ||
        !skm_text_copy(out->password, sizeof out->password, text + password, size - password)) {
        return fail_length("user or password", sizeof out->user, error);
    }
    skm_percent_decode(out->user);
    skm_percent_decode(out->password);
    return SKM_OK;
}

static bool is_host(const char *host) {
    size_t size = strlen(host);
    if (size > 2 && host[0] == '[' && host[size - 1] == ']') {
        return strspn(host + 1, "0123456789abcdef:.") == size - 2;
    }
    return skm_text_consists_of(host, SKM_ALPHANUMERIC "-._");
}

static skm_status parse_host(const char *text, const char *end, skm_url *out, skm_error *error) {
    const char *colon = memrchr(text, ':', (size_t)(end - text));
    if (colon != NULL && end[-1] != ']') {
        const char *digits = colon + 1;
        uint64_t port;
        if (!skm_text_take_number(&digits, &port) || digits != end || port == 0 || port > UINT16_MAX) {
            return skm_fail(error, SKM_ERROR_ARGUMENT, "the URL's port is not valid");
        }
        out->port = (uint16_t)port;
        end = colon;
    }
    bool fits = skm_text_copy(out->host, sizeof out->host, text, (size_t)(end - text));
    for (char *at = out->host; *at != '\0'; at++) {
        *at = (char)(*at >= 'A' && *at <= 'Z' ? *at | ' ' : *at);
    }
    return fits && is_host(out->host) ? SKM_OK
                                      : skm_fail(error, SKM_ERROR_ARGUMENT, "the URL's host is not valid");
}

static void remove_dot_segments(char *path) {
    size_t used = 0;
    for (const char *at = path; *at != '\0';) {
        size_t size = 1 + strcspn(at + 1, "/");
        bool is_dots = (size == 2 || size == 3) && strncmp(at, "/..", size) == 0;
        if (!is_dots) {
            memmove(path + used, at, size);
            used += size;
        } else if (size == 3) {
            const char *parent = memrchr(path, '/', used);
            used = parent == NULL ? 0 : (size_t)(parent - path);
        }
        at += size;
        if (is_dots && *at == '\0') {
            path[used++] = '/';
        }
    }
    path[used] = '\0';
}

/* Appends to the path that `out` has, and replaces its query. */
static skm_status parse_path_and_query(const char *text, skm_url *out, skm_error *error) {
    size_t size = strcspn(text, "?#");
    if (!skm_percent_encode(out->path, sizeof out->path, text, size, reserved)) {
        return fail_length("path", sizeof out->path, error);
    }
    remove_dot_segments(out->path);
    out->query[0] = '\0';
    if (!skm_percent_encode(out->query, sizeof out->query, text + size, strcspn(text + size, "#"),
                            reserved)) {
        return fail_length("query", sizeof out->query, error);
    }
    return SKM_OK;
}

static skm_status parse_after_scheme(skm_url_scheme scheme, const char *text, skm_url *out,
                                     skm_error *error) {
    *out = (skm_url){.scheme = scheme, .port = schemes[scheme].port};
    if (scheme == SKM_URL_S3) {
        return parse_bucket_and_key(text, out, error);
    }
    const char *end = text + strcspn(text, "/?#");
    const char *at_sign = memrchr(text, '@', (size_t)(end - text));
    if (at_sign != NULL) {
        SKM_TRY(parse_login(text, (size_t)(at_sign - text), out, error));
        text = at_sign + 1;
    }
    SKM_TRY(parse_host(text, end, out, error));
    out->path[0] = '/';
    return parse_path_and_query(end + (*end == '/'), out, error);
}

skm_status skm_url_parse(const char *text, skm_url *out, skm_error *error) {
    skm_url_scheme scheme;
    if (!find_scheme(text, &scheme)) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "a URL must start with http://, https:// or s3://");
    }
    return parse_after_scheme(scheme, text + strlen(schemes[scheme].prefix), out, error);
}

skm_status skm_url_resolve(const skm_url *base, const char *location, skm_url *out, skm_error *error) {
    if (location[strcspn(location, ":/?#")] == ':') {
        skm_url_scheme scheme;
        if (!find_scheme(location, &scheme) || scheme == SKM_URL_S3) {
            return skm_fail(error, SKM_ERROR_DENIED, "only http:// and https:// are allowed");
        }
        return skm_url_parse(location, out, error);
    }
    if (strncmp(location, "//", 2) == 0) {
        return parse_after_scheme(base->scheme, location + 2, out, error);
    }
    *out = *base;
    if (location[0] == '/') {
        out->path[0] = '\0';
    } else if (strcspn(location, "?#") > 0) {
        strrchr(out->path, '/')[1] = '\0';
    }
    return parse_path_and_query(location, out, error);
}

skm_url_name skm_url_display_parsed(const skm_url *url) {
    char port[8] = "";
    if (url->port != schemes[url->scheme].port) {
        snprintf(port, sizeof port, ":%u", url->port);
    }
    skm_url_name name;
    snprintf(name.text, sizeof name.text, "%s%s%s%s", schemes[url->scheme].prefix, url->host, port,
             url->path);
    return name;
}

void skm_url_write(const skm_url *url, char out[SKM_URL_BYTES]) {
    snprintf(out, SKM_URL_BYTES, "%s%s", skm_url_display_parsed(url).text, url->query);
}

skm_url_name skm_url_display(const char *text) {
    skm_url url;
    if (skm_url_parse(text, &url, NULL) == SKM_OK) {
        return skm_url_display_parsed(&url);
    }
    skm_url_name name;
    skm_url_scheme scheme;
    if (!find_scheme(text, &scheme)) {
        snprintf(name.text, sizeof name.text, "%s", text);
    } else if (strchr(text, '@') != NULL) {
        /* There is no telling where the password ends. */
        snprintf(name.text, sizeof name.text, "%s...", schemes[scheme].prefix);
    } else {
        snprintf(name.text, sizeof name.text, "%.*s", (int)skm_min(strcspn(text, "?#"), SKM_URL_PATH_BYTES),
                 text);
    }
    return name;
}

bool skm_url_same_origin(const skm_url *a, const skm_url *b) {
    return a->scheme == b->scheme && a->port == b->port && strcmp(a->host, b->host) == 0;
}

bool skm_url_is_loopback(const skm_url *url) {
    uint8_t address[4];
    return strcmp(url->host, "localhost") == 0 || strcmp(url->host, "[::1]") == 0 ||
           (inet_pton(AF_INET, url->host, address) == 1 && address[0] == 127);
}
