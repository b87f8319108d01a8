#include "coordinator/http/prometheus/keys.h"

#include <sketchmill/client.h>
#include <stdlib.h>

#include "coordinator/http/prometheus/exposition.h"
#include "proto/message.h"

static skm_key key_of(ProtobufCBinaryData key) {
    return (skm_key){key.data, key.len};
}

static void put_answers(skm_exposition *out, const char *const *labels, const Skm__NamedQuery *query,
                        const Skm__NamedAnswers *answers) {
    skm_begin_family(out, "key_value", "What a query for the key gives.");
    for (size_t i = 0; i < query->n_keys; i++) {
        const skm_answer answer = skm_answer_decode(answers, i);
        const bool real = (answer.flags & SKM_ANSWER_REAL) != 0;
        skm_put_key_sample(out, labels, key_of(query->keys[i]),
                           (real ? skm_sample_real(answer.real_value) : skm_sample_whole(answer.value)).text);
    }
    skm_begin_family(out, "key_impossible", "1 if the sketch's key options could never produce the key.");
    for (size_t i = 0; i < query->n_keys; i++) {
        skm_put_key_sample(out, labels, key_of(query->keys[i]),
                           (answers->flags[i] & SKM_ANSWER_IMPOSSIBLE) != 0 ? "1" : "0");
    }
}

static skm_status put_chosen(const skm_http_request *request, const char *const *labels,
                             skm_exposition *out) {
    Skm__NamedQuery query = SKM__NAMED_QUERY__INIT;
    Skm__NamedReply *reply = NULL;
    out->status = skm_http_ask_keys(request, false, &query, &reply, out->error);
    if (out->status == SKM_OK) {
        put_answers(out, labels, &query, reply->answers);
    }
    skm_message_free(reply);
    free(query.keys);
    return out->status;
}

static skm_status put_heaviest(const skm_http_request *request, const char *const *labels,
                               skm_exposition *out) {
    Skm__NamedReply *reply = NULL;
    SKM_TRY(skm_http_ask_top(request, "top", &reply, out->error));
    skm_begin_family(out, "top_value", "A lower bound on the count of one of the heaviest keys.");
    for (size_t i = 0; i < reply->rows->n_keys; i++) {
        skm_put_key_sample(out, labels, key_of(reply->rows->keys[i]),
                           skm_sample_whole(reply->rows->lower[i]).text);
    }
    skm_message_free(reply);
    return out->status;
}

static bool is_given(const skm_http_request *request, const char *name) {
    for (size_t i = 0; i < request->parameters.count; i++) {
        if (strcmp(request->parameters.items[i].name, name) == 0) {
            return true;
        }
    }
    return false;
}

skm_status skm_http_answer_key_metrics(const skm_http_request *request, skm_writer to, skm_error *error) {
    if (!is_given(request, "key") && !is_given(request, "top")) {
        return skm_fail(error, SKM_ERROR_ARGUMENT,
                        "choose keys as ?key=A&key=B, the heaviest as ?top=10, or both");
    }
    uint64_t last_ms = 0;
    SKM_TRY(skm_http_last(request, &last_ms, error));
    const skm_short_text last = skm_duration_text(last_ms);
    const char *const *labels = LABELS("sketch", request->name, last_ms != 0 ? "last" : NULL, last.text);
    skm_exposition out = {.to = to, .error = error};
    SKM_TRY(is_given(request, "key") ? put_chosen(request, labels, &out) : SKM_OK);
    return is_given(request, "top") ? put_heaviest(request, labels, &out) : SKM_OK;
}
