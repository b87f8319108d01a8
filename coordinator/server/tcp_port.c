#include "coordinator/server/tcp_port.h"

#include <netdb.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>

skm_status skm_tcp_port_parse(const char *scheme, const char *address, skm_endpoint *out, skm_error *error) {
    char text[SKM_ENDPOINT_BYTES];
    if (snprintf(text, sizeof text, "tcp://%s", address) >= (int)sizeof text ||
        skm_endpoint_parse(text, true, out, NULL) != SKM_OK) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "--%s takes HOST:PORT, such as 127.0.0.1:8080, not '%s'",
                        scheme, address);
    }
    return SKM_OK;
}

static skm_status write_url(const struct sockaddr *address, socklen_t size, skm_tcp_port *out,
                            skm_error *error) {
    char host[SKM_HOST_MAX + 1];
    char port[8];
    int code =
        getnameinfo(address, size, host, sizeof host, port, sizeof port, NI_NUMERICHOST | NI_NUMERICSERV);
    if (code != 0) {
        return skm_fail(error, SKM_ERROR_IO, "cannot name the address of --%s: %s", out->scheme,
                        gai_strerror(code));
    }
    snprintf(out->url, sizeof out->url, address->sa_family == AF_INET6 ? "%s://[%s]:%s/" : "%s://%s:%s/",
             out->scheme, host, port);
    return SKM_OK;
}

static skm_status bind_to(const struct addrinfo *address, skm_tcp_port *out, skm_error *error) {
    SKM_TRY(write_url(address->ai_addr, address->ai_addrlen, out, error));
    struct sockaddr_storage bound = {0};
    socklen_t size = sizeof bound;
    out->fd = socket(address->ai_family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    if (out->fd < 0 || setsockopt(out->fd, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int)) != 0 ||
        bind(out->fd, address->ai_addr, address->ai_addrlen) != 0 || listen(out->fd, SOMAXCONN) != 0 ||
        getsockname(out->fd, (struct sockaddr *)&bound, &size) != 0) {
        return skm_fail_errno(error, "cannot serve %s", out->url);
    }
    return write_url((struct sockaddr *)&bound, size, out, error);
}

skm_status skm_tcp_port_listen(const char *scheme, const skm_endpoint *endpoint, skm_tcp_port *out,
                               skm_error *error) {
    out->fd = -1;
    out->scheme = scheme;
    skm_endpoint place = *endpoint;
    if (strcmp(place.place, "*") == 0) {
        snprintf(place.place, sizeof place.place, "0.0.0.0");
    }
    /* The same look-up as for --listen, so that a name means one address to both. */
    skm_address numeric;
    SKM_TRY(skm_endpoint_resolve(&place, false, &numeric, error));
    SKM_TRY(skm_endpoint_parse(numeric.text, true, &place, error));
    char port[16];
    snprintf(port, sizeof port, "%u", place.port);
    const struct addrinfo hints = {.ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICHOST | AI_NUMERICSERV};
    struct addrinfo *found = NULL;
    int code = getaddrinfo(place.place, port, &hints, &found);
    if (code != 0) {
        return skm_fail(error, SKM_ERROR_IO, "cannot serve --%s on %s: %s", scheme, place.place,
                        gai_strerror(code));
    }
    skm_status status = bind_to(found, out, error);
    freeaddrinfo(found);
    return status;
}
