#include "proto/transport/endpoint.h"

#include <arpa/inet.h>
#include <net/if.h>
#include <netdb.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { SCHEME_LENGTH = 6 };

static const char HOST_CHARACTERS[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789.-_:%";

static bool parse_port(const char *text, bool listening, unsigned *port) {
    if (strcmp(text, "*") == 0) {
        *port = 0;
        return listening;
    }
    size_t digits = strspn(text, "0123456789");
    *port = (unsigned)strtoul(text, NULL, 10);
    return digits >= 1 && digits <= 5 && text[digits] == '\0' && *port <= 65535 && (listening || *port > 0);
}

static bool parse_tcp(const char *text, bool listening, skm_endpoint *out) {
    const char *colon = strrchr(text, ':');
    if (colon == NULL || !parse_port(colon + 1, listening, &out->port)) {
        return false;
    }
    size_t length = (size_t)(colon - text);
    if (length > 2 && text[0] == '[' && colon[-1] == ']') {
        text++;
        length -= 2;
    } else if (memchr(text, ':', length) != NULL) {
        return false;
    }
    if (length == 0 || length > SKM_HOST_MAX) {
        return false;
    }
    memcpy(out->place, text, length);
    return strspn(out->place, HOST_CHARACTERS) == length || (listening && strcmp(out->place, "*") == 0);
}

skm_status skm_endpoint_parse(const char *text, bool listening, skm_endpoint *out, skm_error *error) {
    *out = (skm_endpoint){.ipc = strncmp(text, "ipc://", SCHEME_LENGTH) == 0};
    if (out->ipc) {
        const char *path = text + SCHEME_LENGTH;
        if (strlen(path) > SKM_IPC_PATH_MAX) {
            return skm_fail(error, SKM_ERROR_ARGUMENT, "%s: a socket's path may have at most %d bytes", text,
                            SKM_IPC_PATH_MAX);
        }
        snprintf(out->place, sizeof out->place, "%s", path);
        if (path[0] != '\0' && path[0] != '*' && path[0] != '@') {
            return SKM_OK;
        }
    } else if (strncmp(text, "tcp://", SCHEME_LENGTH) == 0 &&
               parse_tcp(text + SCHEME_LENGTH, listening, out)) {
        return SKM_OK;
    }
    return skm_fail(error, SKM_ERROR_ARGUMENT, "'%s' is not an address: write tcp://HOST:PORT or ipc://PATH",
                    text);
}

static bool names_loopback(const char *host) {
    return strcasecmp(host, "localhost") == 0 || strcmp(host, "lo") == 0;
}

bool skm_endpoint_is_local(const skm_endpoint *endpoint) {
    struct in_addr four;
    struct in6_addr six;
    return endpoint->ipc || names_loopback(endpoint->place) ||
           (inet_pton(AF_INET, endpoint->place, &four) == 1 && ntohl(four.s_addr) >> 24 == IN_LOOPBACKNET) ||
           (inet_pton(AF_INET6, endpoint->place, &six) == 1 && IN6_IS_ADDR_LOOPBACK(&six));
}

static skm_status look_up(const char *host, char *numeric, size_t size, skm_error *error) {
    struct addrinfo *found = NULL;
    int code = getaddrinfo(host, NULL, &(struct addrinfo){.ai_socktype = SOCK_STREAM}, &found);
    if (code == 0) {
        const struct addrinfo *best = found;
        while (best->ai_family != AF_INET && best->ai_next != NULL) {
            best = best->ai_next;
        }
        best = best->ai_family == AF_INET ? best : found;
        code =
            getnameinfo(best->ai_addr, best->ai_addrlen, numeric, (socklen_t)size, NULL, 0, NI_NUMERICHOST);
        freeaddrinfo(found);
    }
    if (code != 0) {
        return skm_fail(error, SKM_ERROR_UNREACHABLE, "cannot look up %s: %s", host, gai_strerror(code));
    }
    return SKM_OK;
}

skm_status skm_endpoint_resolve(const skm_endpoint *endpoint, bool listening, skm_address *out,
                                skm_error *error) {
    *out = (skm_address){0};
    if (endpoint->ipc) {
        snprintf(out->text, sizeof out->text, "ipc://%s", endpoint->place);
        return SKM_OK;
    }
    char numeric[SKM_HOST_MAX + 1];
    const char *host = endpoint->place;
    if (names_loopback(host)) {
        host = "127.0.0.1";
    } else if (!listening || (strcmp(host, "*") != 0 && if_nametoindex(host) == 0)) {
        SKM_TRY(look_up(host, numeric, sizeof numeric, error));
        host = numeric;
    }
    out->ipv6 = strchr(host, ':') != NULL;
    snprintf(out->text, sizeof out->text, out->ipv6 ? "tcp://[%s]:%u" : "tcp://%s:%u", host, endpoint->port);
    return SKM_OK;
}
