/* The public calls for a range of a window. Each is the plain call, with the range set for its duration. */
#include "proto/client/calls.h"
#include "proto/client/client.h"

skm_status skm_client_set_last(skm_client *client, const char *name, uint64_t last_ms, skm_error *error) {
    client->last_ms = last_ms;
    client_answer answer;
    /* A released coordinator would ignore the range, so it is asked first whether it has a window. */
    skm_status status = last_ms != 0 ? skm_client_ask_info(client, name, true, &answer, error) : SKM_OK;
    if (status == SKM_OK && last_ms != 0 && answer.reply->window == NULL) {
        status = skm_fail_no_window(name, error);
    }
    client->last_ms = status == SKM_OK ? last_ms : 0;
    return status;
}

static skm_status end_range(skm_client *client, skm_status status) {
    client->last_ms = 0;
    return status;
}

skm_status skm_client_query_last(skm_client *client, const char *name, uint64_t last_ms, const skm_key *keys,
                                 size_t count, skm_estimator estimator, skm_answer *answers,
                                 skm_error *error) {
    client->last_ms = last_ms; /* the answers themselves show whether there is a window */
    return end_range(client, skm_client_query(client, name, keys, count, estimator, answers, error));
}

skm_status skm_client_top_last(skm_client *client, const char *name, uint64_t last_ms, size_t limit,
                               const skm_top_row **rows, size_t *count, skm_error *error) {
    SKM_TRY(skm_client_set_last(client, name, last_ms, error));
    return end_range(client, skm_client_top(client, name, limit, rows, count, error));
}

skm_status skm_client_describe_last(skm_client *client, const char *name, uint64_t last_ms,
                                    const skm_figure **figures, size_t *count, skm_error *error) {
    SKM_TRY(skm_client_set_last(client, name, last_ms, error));
    return end_range(client, skm_client_describe(client, name, figures, count, error));
}

skm_status skm_client_pull_last(skm_client *client, const char *name, uint64_t last_ms, skm_sketch **out,
                                skm_error *error) {
    *out = NULL;
    SKM_TRY(skm_client_set_last(client, name, last_ms, error));
    return end_range(client, skm_client_pull(client, name, out, error));
}

skm_status skm_client_history(skm_client *client, const char *name, uint64_t last_ms, skm_key key,
                              skm_estimator estimator, const skm_step_answer **steps, size_t *count,
                              skm_error *error) {
    Skm__NamedQuery query = SKM__NAMED_QUERY__INIT;
    query.keys = &(ProtobufCBinaryData){key.length, (uint8_t *)key.bytes};
    query.n_keys = 1;
    query.estimator = estimator;
    SKM_TRY(skm_client_check_key(name, key, error));
    Skm__NamedRequest *request = SKM_NAMED_REQUEST(name, HISTORY, history, &query);
    request->last_ms = last_ms;
    client_answer answer;
    SKM_TRY(skm_client_call(client, request, (skm_bytes){0}, SKM__NAMED_REPLY__BODY_ANSWERS, &answer, error));
    const Skm__NamedAnswers *got = answer.reply->answers;
    if (answer.reply->window == NULL || !skm_answers_are_whole(got) || got->n_flags > SKM_QUERY_KEYS_MAX) {
        return client_fail_reply(error);
    }
    client->steps.count = 0;
    SKM_TRY(skm_array_reserve(&client->steps, got->n_flags, error));
    for (size_t i = 0; i < got->n_flags; i++) {
        client->steps.items[client->steps.count++] = (skm_step_answer){
            skm_step_began_ms(answer.reply->window, got->n_flags - 1 - i), skm_answer_decode(got, i)};
    }
    *steps = client->steps.items;
    *count = client->steps.count;
    return SKM_OK;
}
