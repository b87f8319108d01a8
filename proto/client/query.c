#include <stdlib.h>

#include "proto/client/calls.h"
#include "proto/client/client.h"

/* Small enough that one client's batch does not hold up another's single query. */
enum { BATCH_KEYS = 2048, BATCH_BYTES = 256 * 1024, KEY_BYTES_MAX = SKM_FRAME_MAX - 2 * BATCH_BYTES };

typedef struct query_state {
    const char *name;
    const skm_key *keys;
    size_t count;
    Skm__NamedQuery query;
} query_state;

static size_t batch_at(const query_state *work, size_t first) {
    size_t count = 0;
    for (size_t bytes = 0; first + count < work->count && count < BATCH_KEYS && bytes < BATCH_BYTES;
         count++) {
        bytes += work->keys[first + count].length;
    }
    return count;
}

skm_status skm_client_check_key(const char *name, skm_key key, skm_error *error) {
    if (key.length > KEY_BYTES_MAX) {
        return skm_fail(error, SKM_ERROR_LIMIT,
                        "a key for @%s has at most %d bytes; pull it and query the file", name,
                        KEY_BYTES_MAX);
    }
    return SKM_OK;
}

static skm_status send_batch(skm_client *client, const query_state *work, size_t first, size_t count,
                             skm_error *error) {
    ProtobufCBinaryData keys[BATCH_KEYS];
    for (size_t i = 0; i < count; i++) {
        skm_key key = work->keys[first + i];
        SKM_TRY(skm_client_check_key(work->name, key, error));
        keys[i] = (ProtobufCBinaryData){key.length, (uint8_t *)key.bytes};
    }
    Skm__NamedQuery query = work->query;
    query.keys = keys;
    query.n_keys = count;
    return skm_client_send(client, SKM_NAMED_REQUEST(work->name, QUERY, query, &query), (skm_bytes){0},
                           error);
}

static skm_status receive_batch(skm_client *client, const char *name, size_t count, skm_answer *answers,
                                skm_error *error) {
    client_answer answer;
    SKM_TRY(skm_client_receive(client, &answer, error));
    if (answer.reply->body_case != SKM__NAMED_REPLY__BODY_ANSWERS) {
        return client_fail_reply(error);
    }
    const Skm__NamedAnswers *got = answer.reply->answers;
    if (got->n_flags != count || !skm_answers_are_whole(got)) {
        return client_fail_reply(error);
    }
    if (client->last_ms != 0 && answer.reply->window == NULL) {
        return skm_fail_no_window(name, error);
    }
    for (size_t i = 0; i < count; i++) {
        answers[i] = skm_answer_decode(got, i);
    }
    return SKM_OK;
}

/* With no keys it still asks once, so that a missing sketch is an error. */
static skm_status ask_all(skm_client *client, const query_state *work, skm_answer *answers,
                          skm_error *error) {
    size_t sent = 0;
    size_t answered = 0;
    do {
        while (skm_link_pending(client->link) == 0 ||
               (sent < work->count && skm_link_pending(client->link) < SKM_LINK_CREDIT)) {
            size_t count = batch_at(work, sent);
            SKM_TRY(send_batch(client, work, sent, count, error));
            sent += count;
        }
        size_t count = batch_at(work, answered);
        SKM_TRY(receive_batch(client, work->name, count, count != 0 ? answers + answered : NULL, error));
        answered += count;
    } while (answered < work->count);
    return SKM_OK;
}

skm_status skm_client_query(skm_client *client, const char *name, const skm_key *keys, size_t count,
                            skm_estimator estimator, skm_answer *answers, skm_error *error) {
    query_state work = {name, keys, count, SKM__NAMED_QUERY__INIT};
    work.query.estimator = estimator;
    skm_status status = ask_all(client, &work, answers, error);
    skm_link_drain(client->link, 0, NULL);
    return status;
}

static skm_status top_of_pulled(skm_client *client, const char *name, size_t limit, skm_error *error) {
    size_t tracked = 0;
    SKM_TRY(skm_client_pull(client, name, &client->pulled, error));
    SKM_TRY(skm_sketch_top(client->pulled, NULL, 0, &tracked, error));
    size_t count = skm_min(limit, tracked);
    SKM_TRY(skm_array_reserve(&client->rows, count, error));
    SKM_TRY(skm_sketch_top(client->pulled, client->rows.items, count, &tracked, error));
    client->rows.count = count;
    return SKM_OK;
}

static skm_status top_of_reply(skm_client *client, const Skm__NamedRows *got, skm_error *error) {
    if (got->n_lower != got->n_keys || got->n_upper != got->n_keys) {
        return client_fail_reply(error);
    }
    SKM_TRY(skm_array_reserve(&client->rows, got->n_keys, error));
    for (size_t i = 0; i < got->n_keys; i++) {
        skm_key key = {got->keys[i].len != 0 ? got->keys[i].data : (const void *)"", got->keys[i].len};
        client->rows.items[client->rows.count++] = (skm_top_row){key, got->lower[i], got->upper[i]};
    }
    return SKM_OK;
}

skm_status skm_client_top(skm_client *client, const char *name, size_t limit, const skm_top_row **rows,
                          size_t *count, skm_error *error) {
    skm_sketch_destroy(&client->pulled);
    client->rows.count = 0;
    Skm__NamedTop top = SKM__NAMED_TOP__INIT;
    top.limit = limit;
    client_answer answer;
    SKM_TRY(skm_client_call(client, SKM_NAMED_REQUEST(name, TOP, top, &top), (skm_bytes){0},
                            SKM__NAMED_REPLY__BODY_ROWS, &answer, error));
    SKM_TRY(answer.reply->rows->cut_short ? top_of_pulled(client, name, limit, error)
                                          : top_of_reply(client, answer.reply->rows, error));
    *rows = client->rows.items;
    *count = client->rows.count;
    return SKM_OK;
}
