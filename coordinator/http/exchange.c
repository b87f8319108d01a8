#include "coordinator/http/exchange.h"

#include <stdlib.h>

#include "coordinator/http/body.h"
#include "coordinator/http/routes.h"
#include "proto/json/writer.h"

/* A refused body up to this size is read and dropped, since many clients look at no reply until they have
 * sent it all. */
enum { DRAINED_BYTES_MAX = 4 * SKM_HTTP_BODY_MAX };

struct skm_exchange {
    skm_http_context *context;
    struct MHD_Connection *connection;
    bool has_head;
    skm_http_route route;
    skm_http_request request;
    skm_http_body received;
    skm_http_body reply;
    unsigned code;
    skm_error error; /* the cause of any code but 200 */
};

static const char *const common_headers[][2] = {
    {"Cache-Control", "no-store"},
    {"Content-Security-Policy",
     "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
     "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"},
    {"Cross-Origin-Resource-Policy", "same-origin"},
    {"Referrer-Policy", "no-referrer"},
    {"X-Content-Type-Options", "nosniff"},
};

/* The numbers stand bare because libmicrohttpd's releases disagree on their names. */
static unsigned code_of(skm_status status) {
    switch (status) {
    case SKM_OK:
        return 200;
    case SKM_ERROR_ARGUMENT:
    case SKM_ERROR_DATA:
    case SKM_ERROR_UNSUPPORTED:
        return 400;
    case SKM_ERROR_NOT_FOUND:
        return 404;
    case SKM_ERROR_MISMATCH:
        return 409;
    case SKM_ERROR_LIMIT:
        return 413;
    case SKM_ERROR_MEMORY:
    case SKM_ERROR_UNREACHABLE:
        return 503;
    default:
        return 500;
    }
}

#define refusal(exchange, code, ...)                                                                         \
    (skm_error_set(&(exchange)->error, SKM_ERROR_DENIED, __VA_ARGS__), (code))

static unsigned judge_target(skm_exchange *exchange, const char *target) {
    if (strlen(target) > SKM_HTTP_TARGET_MAX) {
        return refusal(exchange, 414, "a URL has at most %s; POST the keys, one a line",
                       skm_size_text(SKM_HTTP_TARGET_MAX).text);
    }
    /* Decoded, the path would end there and name another sketch. */
    if (memmem(target, strcspn(target, "?"), "%00", 3) != NULL) {
        return refusal(exchange, 400, "a path cannot hold %%00");
    }
    return 200;
}

skm_exchange *skm_exchange_new(skm_http_context *context, struct MHD_Connection *connection,
                               const char *target) {
    skm_exchange *exchange = malloc(sizeof *exchange);
    if (exchange != NULL) {
        *exchange = (skm_exchange){.context = context,
                                   .connection = connection,
                                   .request = {.gateway = &context->gateway},
                                   .received = {.held = &context->held},
                                   .reply = {.held = &context->held}};
        exchange->code = judge_target(exchange, target != NULL ? target : "");
    }
    return exchange;
}

void skm_exchange_free(skm_exchange *exchange) {
    if (exchange != NULL) {
        skm_http_body_release(&exchange->received);
        skm_http_body_release(&exchange->reply);
        free(exchange->request.parameters.items);
        free(exchange);
    }
}

static const char *header(const skm_exchange *exchange, const char *name) {
    return exchange->context->mhd.lookup_connection_value(exchange->connection, MHD_HEADER_KIND, name);
}

static const char *allowed_methods(const skm_exchange *exchange) {
    return exchange->route.takes_post ? "GET, HEAD, POST" : "GET, HEAD";
}

static unsigned judge_size(skm_exchange *exchange, uint64_t body_bytes) {
    if (body_bytes != 0 && !exchange->request.posted) {
        return refusal(exchange, 400, "only a POST has a body");
    }
    if (body_bytes > SKM_HTTP_BODY_MAX) {
        return refusal(exchange, 413, "a body has at most %s; send the keys in several requests",
                       skm_size_text(SKM_HTTP_BODY_MAX).text);
    }
    return 200;
}

static unsigned judge_head(skm_exchange *exchange, const char *method, const char *path,
                           uint64_t body_bytes) {
    const skm_http_access *access = &exchange->context->access;
    if (!skm_http_host_allowed(access, header(exchange, "Host"))) {
        return refusal(exchange, 403, "on loopback, the Host header must be localhost, 127.0.0.1 or [::1]");
    }
    if (!skm_http_route_find(path, &exchange->request, &exchange->route)) {
        return refusal(exchange, 404, "there is no route %.200s", path);
    }
    const char *authorization = header(exchange, "Authorization");
    if (!exchange->route.open && !skm_http_authorized(access, authorization)) {
        return refusal(exchange, 401, "%s: send the header Authorization: Bearer TOKEN",
                       authorization == NULL ? "this coordinator needs its token" : "the token is wrong");
    }
    exchange->request.posted = exchange->route.takes_post && strcmp(method, "POST") == 0;
    if (!exchange->request.posted && strcmp(method, "GET") != 0 && strcmp(method, "HEAD") != 0) {
        return refusal(exchange, 405, "HTTP is read-only, and this route takes %s",
                       allowed_methods(exchange));
    }
    return judge_size(exchange, body_bytes);
}

bool skm_exchange_has_head(const skm_exchange *exchange) {
    return exchange->has_head;
}

enum MHD_Result skm_exchange_take_head(skm_exchange *exchange, const char *method, const char *path) {
    const char *length = header(exchange, "Content-Length");
    const uint64_t body_bytes = length != NULL ? strtoull(length, NULL, 10) : 0;
    exchange->has_head = true;
    if (exchange->code == 200) {
        exchange->code = judge_head(exchange, method, path, body_bytes);
    }
    if (exchange->code != 200 && (body_bytes > DRAINED_BYTES_MAX || header(exchange, "Expect") != NULL)) {
        return skm_exchange_reply(exchange);
    }
    return MHD_YES;
}

void skm_exchange_take_body(skm_exchange *exchange, const char *bytes, size_t size) {
    skm_http_body *received = &exchange->received;
    if (exchange->code == 200) {
        exchange->code = judge_size(exchange, received->bytes.size + size);
    }
    if (exchange->code == 200) {
        exchange->code = code_of(skm_write(skm_http_body_writer(received), bytes, size, &exchange->error));
    }
    if (exchange->code != 200) {
        skm_http_body_release(received);
    }
}

static enum MHD_Result take_parameter(void *context, enum MHD_ValueKind kind, const char *name,
                                      size_t name_size, const char *value, size_t value_size) {
    (void)kind;
    skm_exchange *exchange = context;
    skm_http_request *request = &exchange->request;
    if (name_size == 0 && value == NULL) {
        return MHD_YES; /* a spare & */
    }
    if (value == NULL || strlen(name) != name_size) {
        exchange->code = refusal(exchange, 400, "'%.40s' is not NAME=VALUE; in a key, write & as %%26", name);
        return MHD_NO;
    }
    exchange->code = code_of(skm_array_reserve(&request->parameters, 1, &exchange->error));
    if (exchange->code != 200) {
        return MHD_NO;
    }
    request->parameters.items[request->parameters.count++] = (skm_http_parameter){name, {value, value_size}};
    return MHD_YES;
}

static void answer(skm_exchange *exchange) {
    skm_http_request *request = &exchange->request;
    /* Links and probes come with parameters of their own, which cannot change what an open route says. */
    if (!exchange->route.open) {
        exchange->context->mhd.get_connection_values_n(exchange->connection, MHD_GET_ARGUMENT_KIND,
                                                       take_parameter, exchange);
    }
    request->body = (skm_bytes){exchange->received.bytes.data, exchange->received.bytes.size};
    if (exchange->code == 200) {
        skm_writer to = skm_http_body_writer(&exchange->reply);
        exchange->code = code_of(skm_http_route_answer(&exchange->route, request, to, &exchange->error));
    }
    skm_http_body_release(&exchange->received);
}

static skm_status write_error(skm_exchange *exchange) {
    skm_http_body_release(&exchange->reply);
    skm_json json = {.to = skm_http_body_writer(&exchange->reply)};
    skm_json_begin_object(&json, NULL);
    skm_json_text(&json, "error", exchange->error.message);
    skm_json_end_object(&json);
    return skm_json_end_line(&json);
}

static bool add_headers(const skm_exchange *exchange, struct MHD_Response *response) {
    const unsigned code = exchange->code;
    const char *const own_headers[][2] = {
        {"Content-Type", code == 200 ? exchange->route.type : SKM_HTTP_JSON},
        {"WWW-Authenticate", code == 401 ? "Bearer realm=\"sketchmill\"" : NULL},
        {"Allow", code == 405 ? allowed_methods(exchange) : NULL},
        {"Retry-After", code == 503 ? "1" : NULL},
    };
    const skm_mhd *mhd = &exchange->context->mhd;
    bool added = true;
    for (size_t i = 0; i < SKM_LENGTH(own_headers); i++) {
        added &= own_headers[i][1] == NULL ||
                 mhd->add_response_header(response, own_headers[i][0], own_headers[i][1]) == MHD_YES;
    }
    for (size_t i = 0; i < SKM_LENGTH(common_headers); i++) {
        added &= mhd->add_response_header(response, common_headers[i][0], common_headers[i][1]) == MHD_YES;
    }
    return added;
}

enum MHD_Result skm_exchange_reply(skm_exchange *exchange) {
    if (exchange->code == 200) {
        answer(exchange);
    }
    if (exchange->code != 200 && write_error(exchange) != SKM_OK) {
        return MHD_NO;
    }
    const skm_mhd *mhd = &exchange->context->mhd;
    const skm_buffer *body = &exchange->reply.bytes;
    struct MHD_Response *response =
        mhd->create_response_from_buffer(body->size, body->data, MHD_RESPMEM_PERSISTENT);
    if (response == NULL) {
        return MHD_NO;
    }
    enum MHD_Result result = add_headers(exchange, response)
                                 ? mhd->queue_response(exchange->connection, exchange->code, response)
                                 : MHD_NO;
    mhd->destroy_response(response);
    return result;
}
