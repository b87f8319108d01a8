#include "coordinator/http/access.h"

#include <ctype.h>
#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

#include "coordinator/server/tcp_port.h"
#include "proto/os/file_io.h"

static skm_status set_token(skm_http_access *access, const char *text, size_t size, const char *source,
                            skm_error *error) {
    while (size != 0 && isspace((unsigned char)text[size - 1])) {
        size--;
    }
    bool fit = size >= SKM_HTTP_TOKEN_MIN && size <= SKM_HTTP_TOKEN_MAX;
    for (size_t i = 0; fit && i < size; i++) {
        fit = text[i] > ' ' && text[i] <= '~';
    }
    if (!fit) {
        return skm_fail(error, SKM_ERROR_DATA,
                        "%s: a token is %d to %d ASCII characters without spaces; "
                        "`head -c 24 /dev/urandom | base64` makes one",
                        source, SKM_HTTP_TOKEN_MIN, SKM_HTTP_TOKEN_MAX);
    }
    memcpy(access->token, text, size);
    return SKM_OK;
}

static skm_status read_token(skm_http_access *access, const char *path, skm_error *error) {
    skm_file file = {open(path, O_RDONLY | O_CLOEXEC), path};
    if (file.fd < 0) {
        return skm_fail_errno(error, "cannot open --http-token-file %s", path);
    }
    char text[2 * SKM_HTTP_TOKEN_MAX];
    size_t size = 0;
    skm_status status = skm_read_fully(skm_file_reader(&file), text, sizeof text, &size, error);
    close(file.fd);
    return status == SKM_OK ? set_token(access, text, size, path, error) : status;
}

skm_status skm_http_access_init(skm_http_access *access, const skm_http_options *options, bool loopback,
                                skm_error *error) {
    *access = (skm_http_access){.loopback = loopback};
    if (options->token_file != NULL) {
        return read_token(access, options->token_file, error);
    }
    if (options->token != NULL) {
        return set_token(access, options->token, strlen(options->token), "$SKETCHMILL_HTTP_TOKEN", error);
    }
    if (!loopback && !options->insecure) {
        return skm_fail(error, SKM_ERROR_ARGUMENT,
                        "--http %s reaches beyond this machine: give --http-token-file FILE or "
                        "$SKETCHMILL_HTTP_TOKEN, or --insecure to let anyone read",
                        options->address);
    }
    return SKM_OK;
}

bool skm_http_host_allowed(const skm_http_access *access, const char *host) {
    if (!access->loopback || host == NULL) {
        return !access->loopback;
    }
    /* Any port will do, or none: a tunnel has its own. */
    char with_port[SKM_ENDPOINT_BYTES];
    snprintf(with_port, sizeof with_port, "%s:80", host);
    skm_endpoint named;
    if (skm_tcp_port_parse("http", host, &named, NULL) != SKM_OK &&
        skm_tcp_port_parse("http", with_port, &named, NULL) != SKM_OK) {
        return false;
    }
    /* To a browser, `lo` is a name to look up like any other. */
    return skm_endpoint_is_local(&named) && strcmp(named.place, "lo") != 0;
}

bool skm_http_authorized(const skm_http_access *access, const char *authorization) {
    static const char scheme[] = "Bearer ";
    if (access->token[0] == '\0') {
        return true;
    }
    if (authorization == NULL || strncasecmp(authorization, scheme, sizeof scheme - 1) != 0) {
        return false;
    }
    const char *given = authorization + sizeof scheme - 1;
    given += strspn(given, " ");
    size_t length = strlen(given);
    volatile int difference = 0; /* so that the compiler cannot leave the loop early */
    for (size_t i = 0; i < sizeof access->token; i++) {
        difference |= access->token[i] ^ (i < length ? given[i] : 0);
    }
    return difference == 0;
}
