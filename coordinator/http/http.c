#include "coordinator/http/http.h"

#include <stdlib.h>
#include <unistd.h>

#include "coordinator/http/deadlines.h"
#include "coordinator/http/exchange.h"
#include "coordinator/server/descriptors.h"
#include "coordinator/server/tcp_port.h"

enum {
    /* libmicrohttpd keeps a request's head here, and 64 bytes more for each parameter. */
    CONNECTION_BYTES = 256 * 1024,
    STACK_BYTES = 1024 * 1024,
};

struct skm_http {
    skm_http_context context;
    skm_tcp_port listener;
    skm_deadlines deadlines;
    struct MHD_Daemon *daemon;
};

static void on_connection(void *context, struct MHD_Connection *connection, void **deadline,
                          enum MHD_ConnectionNotificationCode event) {
    skm_http *http = context;
    if (event == MHD_CONNECTION_NOTIFY_STARTED) {
        int socket =
            http->context.mhd.get_connection_info(connection, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd;
        *deadline = skm_deadline_add(&http->deadlines, socket);
    } else {
        skm_deadline_remove(&http->deadlines, *deadline);
    }
}

static void renew_deadline(skm_http *http, struct MHD_Connection *connection) {
    const union MHD_ConnectionInfo *info =
        http->context.mhd.get_connection_info(connection, MHD_CONNECTION_INFO_SOCKET_CONTEXT);
    skm_deadline_renew(&http->deadlines, info->socket_context);
}

static void *on_target(void *context, const char *target, struct MHD_Connection *connection) {
    skm_http *http = context;
    return skm_exchange_new(&http->context, connection, target);
}

/* Called for the head, for each piece of the body, and once more at the end. */
static enum MHD_Result on_request(void *context, struct MHD_Connection *connection, const char *path,
                                  const char *method, const char *version, const char *piece,
                                  size_t *piece_size, void **state) {
    (void)version;
    skm_exchange *exchange = *state;
    if (exchange == NULL) {
        return MHD_NO;
    }
    if (!skm_exchange_has_head(exchange)) {
        renew_deadline(context, connection);
        return skm_exchange_take_head(exchange, method, path);
    }
    if (*piece_size == 0) {
        return skm_exchange_reply(exchange);
    }
    skm_exchange_take_body(exchange, piece, *piece_size);
    *piece_size = 0;
    return MHD_YES;
}

static void on_completion(void *context, struct MHD_Connection *connection, void **state,
                          enum MHD_RequestTerminationCode reason) {
    (void)reason;
    skm_exchange_free(*state);
    *state = NULL;
    renew_deadline(context, connection);
}

static skm_status set_up(skm_http *http, const skm_http_options *options, skm_error *error) {
    skm_endpoint endpoint;
    SKM_TRY(skm_tcp_port_parse("http", options->address, &endpoint, error));
    SKM_TRY(skm_http_access_init(&http->context.access, options, skm_endpoint_is_local(&endpoint), error));
    SKM_TRY(skm_mhd_load(&http->context.mhd, error));
    return skm_tcp_port_listen("http", &endpoint, &http->listener, error);
}

skm_status skm_http_new(const skm_http_options *options, skm_server *server, skm_http **out,
                        skm_error *error) {
    skm_http *http = *out = calloc(1, sizeof *http);
    if (http == NULL) {
        return skm_fail_memory(error);
    }
    http->listener.fd = -1;
    http->deadlines = (skm_deadlines){.lock = PTHREAD_MUTEX_INITIALIZER, .timeout_ms = options->timeout_ms};
    /* Half, which leaves time to say that the sketch is busy. */
    skm_gateway_init(&http->context.gateway, server, options->timeout_ms / 2);
    skm_status status = set_up(http, options, error);
    if (status != SKM_OK) {
        skm_http_destroy(out);
    }
    return status;
}

const char *skm_http_url(const skm_http *http) {
    return http->listener.url;
}

skm_service_io skm_http_io(skm_http *http) {
    return skm_gateway_io(&http->context.gateway);
}

skm_status skm_http_start(skm_http *http, skm_named *named, skm_monitor *monitor, skm_error *error) {
    http->context.gateway.named = named;
    http->context.gateway.monitor = monitor;
    const unsigned flags = MHD_USE_THREAD_PER_CONNECTION | MHD_USE_POLL_INTERNAL_THREAD | MHD_USE_ITC;
    const unsigned connections = (unsigned)skm_min(SKM_HTTP_CONNECTIONS_MAX, skm_descriptors_reserved() / 2);
    /* clang-format off */
    http->daemon = http->context.mhd.start_daemon(
        flags, 0, NULL, NULL, on_request, http,
        MHD_OPTION_LISTEN_SOCKET, http->listener.fd,
        MHD_OPTION_CONNECTION_LIMIT, connections,
        MHD_OPTION_CONNECTION_MEMORY_LIMIT, (size_t)CONNECTION_BYTES,
        MHD_OPTION_THREAD_STACK_SIZE, (size_t)STACK_BYTES,
        MHD_OPTION_NOTIFY_CONNECTION, on_connection, http,
        MHD_OPTION_URI_LOG_CALLBACK, on_target, http,
        MHD_OPTION_NOTIFY_COMPLETED, on_completion, http,
        MHD_OPTION_END);
    /* clang-format on */
    http->listener.fd = -1; /* libmicrohttpd closes it */
    return http->daemon != NULL ? SKM_OK : skm_fail_errno(error, "cannot serve %s", http->listener.url);
}

void skm_http_sweep(skm_http *http) {
    if (http != NULL) {
        skm_deadlines_enforce(&http->deadlines);
    }
}

void skm_http_stop(skm_http *http) {
    if (http != NULL && http->daemon != NULL) {
        skm_gateway_close(&http->context.gateway);
        http->context.mhd.stop_daemon(http->daemon);
        http->daemon = NULL;
    }
}

void skm_http_destroy(skm_http **http) {
    skm_http_stop(*http);
    if (*http != NULL && (*http)->listener.fd >= 0) {
        close((*http)->listener.fd);
    }
    free(*http);
    *http = NULL;
}
