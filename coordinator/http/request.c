#include "coordinator/http/request.h"

#include <stdlib.h>

#include "proto/message.h"

skm_status skm_http_parameter_text(const skm_http_request *request, const char *name, const char **out,
                                   skm_error *error) {
    bool found = false;
    for (size_t i = 0; i < request->parameters.count; i++) {
        const skm_http_parameter *parameter = &request->parameters.items[i];
        if (strcmp(parameter->name, name) != 0) {
            continue;
        }
        if (found || strlen(parameter->value.bytes) != parameter->value.length) {
            return skm_fail(error, SKM_ERROR_ARGUMENT, "give %s once, as plain text", name);
        }
        found = true;
        *out = parameter->value.bytes;
    }
    return SKM_OK;
}

skm_status skm_http_last(const skm_http_request *request, uint64_t *last_ms, skm_error *error) {
    const char *text = NULL;
    *last_ms = 0;
    SKM_TRY(skm_http_parameter_text(request, "last", &text, error));
    return text != NULL ? skm_duration_parse("last", text, last_ms, error) : SKM_OK;
}

skm_status skm_http_estimator(const skm_http_request *request, skm_estimator *out, skm_error *error) {
    const char *text = "min";
    SKM_TRY(skm_http_parameter_text(request, "estimator", &text, error));
    *out = strcmp(text, "debiased") == 0 ? SKM_ESTIMATOR_DEBIASED : SKM_ESTIMATOR_MIN;
    if (*out == SKM_ESTIMATOR_MIN && strcmp(text, "min") != 0) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "estimator must be min or debiased, not '%.40s'", text);
    }
    return SKM_OK;
}

skm_status skm_http_ask(const skm_http_request *request, Skm__NamedRequest *named, Skm__NamedReply **out,
                        skm_error *error) {
    SKM_TRY(skm_http_last(request, &named->last_ms, error));
    return skm_gateway_ask(request->gateway, named, out, error);
}

static bool has_key(const Skm__NamedQuery *query, skm_key key) {
    for (size_t i = 0; i < query->n_keys; i++) {
        if (skm_bytes_compare(query->keys[i].data, query->keys[i].len, key.bytes, key.length) == 0) {
            return true;
        }
    }
    return false;
}

skm_status skm_http_ask_keys(const skm_http_request *request, bool history, Skm__NamedQuery *query,
                             Skm__NamedReply **out, skm_error *error) {
    skm_estimator estimator = SKM_ESTIMATOR_MIN;
    SKM_TRY(skm_http_estimator(request, &estimator, error));
    query->estimator = estimator;
    query->keys = calloc(request->parameters.count + 1, sizeof *query->keys);
    if (query->keys == NULL) {
        return skm_fail_memory(error);
    }
    for (size_t i = 0; i < request->parameters.count; i++) {
        const skm_key key = request->parameters.items[i].value;
        if (strcmp(request->parameters.items[i].name, "key") == 0 && !has_key(query, key)) {
            query->keys[query->n_keys++] = (ProtobufCBinaryData){key.length, (uint8_t *)key.bytes};
        }
    }
    return skm_http_ask(request,
                        history ? SKM_NAMED_REQUEST(request->name, HISTORY, history, query)
                                : SKM_NAMED_REQUEST(request->name, QUERY, query, query),
                        out, error);
}

static skm_status read_limit(const skm_http_request *request, const char *name, uint64_t *limit,
                             skm_error *error) {
    const char *text = NULL;
    SKM_TRY(skm_http_parameter_text(request, name, &text, error));
    *limit = text != NULL ? strtoull(text, NULL, 10) : UINT64_MAX;
    if (text != NULL && (*limit == 0 || text[strspn(text, "0123456789")] != '\0')) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "%s must be a whole number from 1, not '%.40s'", name,
                        text);
    }
    return SKM_OK;
}

skm_status skm_http_ask_top(const skm_http_request *request, const char *limit, Skm__NamedReply **out,
                            skm_error *error) {
    Skm__NamedTop top = SKM__NAMED_TOP__INIT;
    SKM_TRY(read_limit(request, limit, &top.limit, error));
    SKM_TRY(skm_http_ask(request, SKM_NAMED_REQUEST(request->name, TOP, top, &top), out, error));
    if (!(*out)->rows->cut_short) {
        return SKM_OK;
    }
    const size_t fitting = (*out)->rows->n_keys;
    skm_message_free(*out);
    *out = NULL;
    return skm_fail(error, SKM_ERROR_ARGUMENT,
                    "only the first %zu rows fit in a reply: give %s, or use `sketchmill top`", fitting,
                    limit);
}
