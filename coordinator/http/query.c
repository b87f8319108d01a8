/* Looking keys up, a slice in each visit, so that merges and other queries go on between the slices. */
#include "coordinator/http/query.h"

#include <stdlib.h>

#include "core/sketch/ask.h"
#include "core/text/key_lines.h"
#include "proto/json/sketch.h"
#include "proto/message.h"

enum { VISIT_KEYS = 512, VISIT_BYTES = 16 * 1024 };

typedef struct lookup {
    const skm_http_request *request;
    skm_estimator estimator;
    uint64_t last_ms;
    skm_json json;
    uint64_t sketch_id;
    bool visited;

    const skm_key *slice;
    size_t slice_count;
    skm_answer answers[VISIT_KEYS];
} lookup;

static skm_status ask_slice(lookup *work, uint64_t now_ms, skm_error *error) {
    skm_named *named = work->request->gateway->named;
    skm_named_view view;
    SKM_TRY(skm_named_health(named, error));
    SKM_TRY(skm_named_find(named, work->request->name, now_ms, &view, error));
    if (work->visited && view.id != work->sketch_id) {
        return skm_fail(error, SKM_ERROR_MISMATCH, "@%s was replaced during the query; ask again", view.name);
    }
    work->visited = true;
    work->sketch_id = view.id;
    const skm_question question = {work->slice, work->slice_count, work->estimator, false};
    return skm_named_ask(named, view.name, work->last_ms, &question, work->answers, error);
}

static void visit_sketch(void *context, uint64_t now_ms) {
    lookup *work = context;
    work->json.status = ask_slice(work, now_ms, work->json.error);
}

/* With no keys it still visits, so that a missing sketch is an error. */
static skm_status answer_keys(lookup *work, const skm_key *keys, size_t count) {
    size_t at = 0;
    do {
        SKM_TRY(work->json.status);
        size_t taken = 0;
        for (size_t bytes = 0; at + taken < count && taken < VISIT_KEYS && bytes < VISIT_BYTES; taken++) {
            bytes += keys[at + taken].length;
        }
        work->slice = keys + at;
        work->slice_count = taken;
        skm_server_visit(work->request->gateway->server, visit_sketch, work);
        SKM_TRY(work->json.status);
        for (size_t i = 0; i < taken; i++) {
            skm_json_answer(&work->json, keys[at + i], &work->answers[i]);
        }
        at += taken;
    } while (at < count);
    return work->json.status;
}

static skm_status answer_parameters(lookup *work, skm_error *error) {
    skm_key keys[VISIT_KEYS];
    size_t count = 0;
    for (size_t i = 0; i < work->request->parameters.count; i++) {
        const skm_http_parameter *parameter = &work->request->parameters.items[i];
        if (strcmp(parameter->name, "key") != 0) {
            continue;
        }
        if (count == VISIT_KEYS) {
            SKM_TRY(answer_keys(work, keys, count));
            count = 0;
        }
        keys[count++] = parameter->value;
    }
    if (count == 0) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "give keys as ?key=A&key=B, or POST them one a line");
    }
    return answer_keys(work, keys, count);
}

static skm_status answer_lines(lookup *work, skm_key_lines *lines, skm_error *error) {
    skm_key keys[VISIT_KEYS];
    size_t count = 0;
    do {
        SKM_TRY(skm_key_lines_next(lines, keys, VISIT_KEYS, &count, error));
        if (lines->lines > SKM_HTTP_KEYS_MAX) {
            return skm_fail(error, SKM_ERROR_LIMIT, "a request has at most %s keys",
                            skm_count_text(SKM_HTTP_KEYS_MAX).text);
        }
        SKM_TRY(answer_keys(work, keys, count));
    } while (count != 0);
    return SKM_OK;
}

static skm_status answer_body(lookup *work, skm_error *error) {
    const char *key = NULL;
    if (skm_http_parameter_text(work->request, "key", &key, NULL) != SKM_OK || key != NULL) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "a POST takes its keys from the body, not from ?key=");
    }
    skm_bytes rest = work->request->body;
    skm_key_lines lines = {.from = skm_bytes_reader(&rest),
                           .name = "the body",
                           .remedy = "`sketchmill query` takes longer keys",
                           .max_key = SKM_HTTP_KEY_MAX};
    skm_status status = answer_lines(work, &lines, error);
    skm_buffer_release(&lines.text);
    return status;
}

skm_status skm_http_answer_query(const skm_http_request *request, skm_writer to, skm_error *error) {
    lookup work = {.request = request, .json = {.to = to, .error = error}};
    SKM_TRY(skm_http_estimator(request, &work.estimator, error));
    SKM_TRY(skm_http_last(request, &work.last_ms, error));
    skm_json_begin_array(&work.json, NULL);
    SKM_TRY(request->posted ? answer_body(&work, error) : answer_parameters(&work, error));
    skm_json_end_array(&work.json);
    return skm_json_end_line(&work.json);
}

static skm_status write_history(const Skm__NamedQuery *query, const Skm__NamedReply *reply, skm_writer to,
                                skm_error *error) {
    if (query->n_keys == 0) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "give keys as ?key=A&key=B");
    }
    const size_t steps = reply->answers->n_flags / query->n_keys;
    skm_json json = {.to = to, .error = error};
    skm_json_begin_array(&json, NULL);
    for (size_t key = 0; key < query->n_keys; key++) {
        for (size_t step = 0; step < steps; step++) {
            const skm_answer answer = skm_answer_decode(reply->answers, step * query->n_keys + key);
            skm_json_answer_at(&json, skm_time_text(skm_step_began_ms(reply->window, steps - 1 - step)).text,
                               (skm_key){query->keys[key].data, query->keys[key].len}, &answer);
        }
    }
    skm_json_end_array(&json);
    return skm_json_end_line(&json);
}

skm_status skm_http_answer_history(const skm_http_request *request, skm_writer to, skm_error *error) {
    Skm__NamedQuery query = SKM__NAMED_QUERY__INIT;
    Skm__NamedReply *reply = NULL;
    skm_status status = skm_http_ask_keys(request, true, &query, &reply, error);
    if (status == SKM_OK) {
        status = write_history(&query, reply, to, error);
    }
    skm_message_free(reply);
    free(query.keys);
    return status;
}
