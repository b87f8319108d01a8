#include "coordinator/http/routes.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "coordinator/http/connect.h"
#include "coordinator/http/metrics.h"
#include "coordinator/http/prometheus/exposition.h"
#include "coordinator/http/prometheus/keys.h"
#include "coordinator/http/query.h"
#include "coordinator/http/report.h"
#include "proto/json/sketch.h"
#include "proto/json/status.h"
#include "proto/message.h"

typedef struct page_file {
    const char *name;
    const char *type;
    const char *bytes;
    size_t size;
} page_file;

static const page_file page_files[] = {
#include "page_files.inc"
};

static const page_file *find_file(const char *name) {
    for (size_t i = 0; i < SKM_LENGTH(page_files); i++) {
        if (strcmp(page_files[i].name, name[0] != '\0' ? name : "index.html") == 0) {
            return &page_files[i];
        }
    }
    return NULL;
}

static skm_status answer_file(const skm_http_request *request, skm_writer to, skm_error *error) {
    const page_file *file = find_file(request->name);
    return skm_write(to, file->bytes, file->size, error);
}

static skm_status answer_status(const skm_http_request *request, skm_writer to, skm_error *error) {
    skm_status_pages report = {0};
    skm_json json = {.to = to, .error = error, .status = skm_report_gather(request->gateway, &report, error)};
    if (json.status == SKM_OK) {
        skm_json_status(&json, &report.status);
    }
    skm_status_pages_release(&report);
    return skm_json_end_line(&json);
}

static skm_status answer_sketches(const skm_http_request *request, skm_writer to, skm_error *error) {
    skm_status_pages report = {0};
    skm_json json = {.to = to, .error = error, .status = skm_report_gather(request->gateway, &report, error)};
    skm_json_begin_array(&json, NULL);
    for (size_t i = 0; i < report.sketches.count; i++) {
        skm_json_sketch_info(&json, report.sketches.items[i]);
    }
    skm_json_end_array(&json);
    skm_status_pages_release(&report);
    return skm_json_end_line(&json);
}

static skm_status answer_metrics(const skm_http_request *request, skm_writer to, skm_error *error) {
    skm_status_pages report = {0};
    skm_status status = skm_report_gather(request->gateway, &report, error);
    if (status == SKM_OK) {
        status = skm_metrics_write(&report.status, skm_server_traffic(request->gateway->server), to, error);
    }
    skm_status_pages_release(&report);
    return status;
}

static skm_status answer_sketch(const skm_http_request *request, skm_writer to, skm_error *error) {
    Skm__NamedDescribe describe = SKM__NAMED_DESCRIBE__INIT;
    Skm__NamedReply *reply = NULL;
    SKM_TRY(skm_http_ask(request, SKM_NAMED_REQUEST(request->name, DESCRIBE, describe, &describe), &reply,
                         error));
    skm_json json = {.to = to, .error = error};
    skm_json_sketch_info(&json, reply->info);
    skm_message_free(reply);
    return skm_json_end_line(&json);
}

static skm_status write_rows(const Skm__NamedRows *rows, skm_writer to, skm_error *error) {
    skm_json json = {.to = to, .error = error};
    skm_json_begin_array(&json, NULL);
    for (size_t i = 0; i < rows->n_keys; i++) {
        const skm_key key = {rows->keys[i].data, rows->keys[i].len};
        skm_json_top_row(&json, &(skm_top_row){key, rows->lower[i], rows->upper[i]});
    }
    skm_json_end_array(&json);
    return skm_json_end_line(&json);
}

static skm_status answer_top(const skm_http_request *request, skm_writer to, skm_error *error) {
    Skm__NamedReply *reply = NULL;
    SKM_TRY(skm_http_ask_top(request, "k", &reply, error));
    skm_status status = write_rows(reply->rows, to, error);
    skm_message_free(reply);
    return status;
}

typedef struct revision_visit {
    const skm_http_request *request;
    char revision[64];
    skm_status status;
    skm_error *error;
} revision_visit;

static void read_revision(void *context, uint64_t now_ms) {
    revision_visit *visit = context;
    const skm_gateway *gateway = visit->request->gateway;
    skm_named_view view;
    visit->status = skm_named_find(gateway->named, visit->request->name, now_ms, &view, visit->error);
    if (visit->status == SKM_OK) {
        snprintf(visit->revision, sizeof visit->revision, "%" PRIx64 "-%" PRIx64 "-%" PRIx64, gateway->run_id,
                 view.id, view.version);
    }
}

static skm_status answer_revision(const skm_http_request *request, skm_writer to, skm_error *error) {
    revision_visit visit = {.request = request, .error = error};
    skm_server_visit(request->gateway->server, read_revision, &visit);
    SKM_TRY(visit.status);
    skm_json json = {.to = to, .error = error};
    skm_json_begin_object(&json, NULL);
    skm_json_text(&json, "revision", visit.revision);
    skm_json_end_object(&json);
    return skm_json_end_line(&json);
}

typedef struct health_visit {
    const skm_named *named;
    skm_error fault;
} health_visit;

static void check_health(void *context, uint64_t now_ms) {
    (void)now_ms;
    health_visit *visit = context;
    skm_named_health(visit->named, &visit->fault);
}

static skm_status answer_health(const skm_http_request *request, skm_writer to, skm_error *error) {
    health_visit visit = {.named = request->gateway->named};
    skm_server_visit(request->gateway->server, check_health, &visit);
    if (visit.fault.status != SKM_OK) {
        /* The cause names files, and this route needs no token. */
        return skm_fail(error, SKM_ERROR_UNREACHABLE, "the coordinator has failed; its log says why");
    }
    return skm_write(to, "ok\n", 3, error);
}

static const skm_http_route routes[] = {
    {.pattern = "/api/status", .answer = answer_status, .type = SKM_HTTP_JSON},
    {.pattern = "/api/connect", .answer = skm_http_answer_connect, .type = SKM_HTTP_JSON},
    {.pattern = "/api/sketches", .answer = answer_sketches, .type = SKM_HTTP_JSON},
    {.pattern = "/api/sketches/*", .answer = answer_sketch, .type = SKM_HTTP_JSON, .parameters = {"last"}},
    {.pattern = "/api/sketches/*/revision", .answer = answer_revision, .type = SKM_HTTP_JSON},
    {.pattern = "/api/sketches/*/top",
     .answer = answer_top,
     .type = SKM_HTTP_JSON,
     .parameters = {"k", "last"}},
    {.pattern = "/api/sketches/*/query",
     .answer = skm_http_answer_query,
     .type = SKM_HTTP_JSON,
     .parameters = {"key", "estimator", "last"},
     .takes_post = true},
    {.pattern = "/api/sketches/*/history",
     .answer = skm_http_answer_history,
     .type = SKM_HTTP_JSON,
     .parameters = {"key", "estimator", "last"}},
    {.pattern = "/api/sketches/*/metrics",
     .answer = skm_http_answer_key_metrics,
     .type = SKM_HTTP_PROMETHEUS,
     .parameters = {"key", "top", "estimator", "last"}},
    {.pattern = "/metrics", .answer = answer_metrics, .type = SKM_HTTP_PROMETHEUS},
    {.pattern = "/healthz", .answer = answer_health, .type = "text/plain; charset=utf-8", .open = true},
};

static bool matches(const char *pattern, const char *path, skm_http_request *request) {
    size_t before = strcspn(pattern, "*");
    if (pattern[before] == '\0' || strncmp(pattern, path, before) != 0) {
        return strcmp(pattern, path) == 0 && pattern[before] == '\0';
    }
    const char *name = path + before;
    size_t length = strcspn(name, "/");
    snprintf(request->name, sizeof request->name, "%.*s", (int)length, name);
    return strcmp(pattern + before + 1, name + length) == 0;
}

bool skm_http_route_find(const char *path, skm_http_request *request, skm_http_route *out) {
    for (size_t i = 0; i < SKM_LENGTH(routes); i++) {
        if (matches(routes[i].pattern, path, request)) {
            if (request->name[0] == '@') { /* as the commands write it */
                memmove(request->name, request->name + 1, strlen(request->name));
            }
            *out = routes[i];
            return true;
        }
    }
    const page_file *file = matches("/*", path, request) ? find_file(request->name) : NULL;
    if (file != NULL) {
        *out = (skm_http_route){.pattern = "/*", .answer = answer_file, .type = file->type, .open = true};
    }
    return file != NULL;
}

static bool takes(const skm_http_route *route, const char *parameter) {
    const char *const *name = route->parameters;
    while (*name != NULL && strcmp(*name, parameter) != 0) {
        name++;
    }
    return *name != NULL;
}

skm_status skm_http_route_answer(const skm_http_route *route, const skm_http_request *request, skm_writer to,
                                 skm_error *error) {
    for (size_t i = 0; i < request->parameters.count; i++) {
        const char *name = request->parameters.items[i].name;
        if (!takes(route, name)) {
            return skm_fail(error, SKM_ERROR_ARGUMENT, "this route has no parameter '%.40s'", name);
        }
    }
    return route->answer(request, to, error);
}
