#include "coordinator/redis/call.h"

#include <ctype.h>
#include <stdlib.h>

enum { SHOWN_BYTES = 64, NUMBER_BYTES_MAX = 63 };

/* The words, the numbers and the words' bytes follow it. */
typedef struct waiting_call {
    redis_wait wait;
    redis_call call;
} waiting_call;

#define SHOWN(word) (int)skm_min((word).length, SHOWN_BYTES), (const char *)(word).bytes

skm_status redis_fail_arity(const redis_call *call, skm_error *error) {
    char name[SHOWN_BYTES + 1] = {0};
    for (size_t i = 0; i < skm_min(call->words[0].length, SHOWN_BYTES); i++) {
        name[i] = (char)tolower(((const uint8_t *)call->words[0].bytes)[i]);
    }
    return skm_fail(error, SKM_ERROR_ARGUMENT, "wrong number of arguments for '%s' command", name);
}

skm_status redis_fail_unsupported(const char *what, skm_key word, skm_error *error) {
    return skm_fail(error, SKM_ERROR_UNSUPPORTED, "%s '%.*s' is not supported by sketchmill", what,
                    SHOWN(word));
}

void redis_client_wake(redis_client *client) {
    if (!client->is_ready) {
        client->is_ready = true;
        TAILQ_INSERT_TAIL(&client->server->ready, client, ready_link);
    }
}

void redis_end_transaction(redis_client *client) {
    skm_buffer_release(&client->transaction.commands);
    client->transaction = (redis_transaction){0};
}

skm_status redis_shape_of(skm_sketch_options options, skm_shape *out, skm_error *error) {
    options.split = "line";
    return skm_shape_from_options(&options, out, error);
}

skm_status redis_name_of(skm_key word, redis_name *out, skm_error *error) {
    const size_t length = skm_min(word.length, sizeof out->text - 1);
    memcpy(out->text, word.bytes, length);
    out->text[length] = '\0';
    if (strlen(out->text) != length) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "a sketch's name cannot hold a NUL");
    }
    return skm_name_check(out->text, error);
}

skm_status redis_whole_of(skm_key word, uint64_t least, const char *what, uint64_t *out, skm_error *error) {
    const uint8_t *text = word.bytes;
    bool sound = word.length != 0;
    *out = 0;
    for (size_t i = 0; sound && i < word.length; i++) {
        sound = isdigit(text[i]) && *out <= (uint64_t)(INT64_MAX - (text[i] - '0')) / 10;
        *out = *out * 10 + (uint64_t)(text[i] - '0');
    }
    return sound && *out >= least ? SKM_OK
                                  : skm_fail(error, SKM_ERROR_ARGUMENT,
                                             "%s '%.*s' is not supported: give a whole number from %d", what,
                                             SHOWN(word), (int)least);
}

skm_status redis_fraction_of(skm_key word, const char *what, double *out, skm_error *error) {
    char text[NUMBER_BYTES_MAX + 1] = {0};
    memcpy(text, word.bytes, skm_min(word.length, NUMBER_BYTES_MAX));
    char *end = NULL;
    *out = strtod(text, &end);
    return (size_t)(end - text) == word.length && *out > 0 && *out < 1
               ? SKM_OK
               : skm_fail(error, SKM_ERROR_ARGUMENT, "%s '%.*s' is not between 0 and 1", what, SHOWN(word));
}

static skm_status fail_kind(redis_call *call, skm_error *error) {
    return redis_fail(call, "WRONGTYPE", error, "Operation against a key holding the wrong kind of value");
}

skm_status redis_find(redis_call *call, skm_key word, unsigned kinds, skm_named_view *out, skm_error *error) {
    const redis_server *server = call->client->server;
    redis_name name;
    SKM_TRY(redis_name_of(word, &name, error));
    if (skm_named_find(server->named, name.text, server->now_ms, out, NULL) != SKM_OK) {
        out->sketch = NULL;
        return SKM_OK;
    }
    return (kinds & SKM_KIND_BIT(skm_sketch_kind(out->sketch))) != 0 ? SKM_OK : fail_kind(call, error);
}

redis_call *redis_call_of(skm_direct *request) {
    return &((waiting_call *)request)->call;
}

static void note_done(skm_direct *request) {
    redis_call *call = redis_call_of(request);
    call->wait->submitted = false;
    redis_client_wake(call->client);
}

skm_status redis_submit(redis_call *call, skm_key word, redis_step *then, skm_error *error) {
    redis_name name;
    SKM_TRY(redis_name_of(word, &name, error));
    call->wait->request.done = note_done;
    SKM_TRY(skm_named_submit(call->client->server->named, name.text, &call->wait->request, error));
    call->wait->then = then;
    call->wait->submitted = true;
    return SKM_OK;
}

skm_status redis_result(redis_call *call, const char *code, const char *missing, skm_error *error) {
    const skm_direct *request = &call->wait->request;
    const skm_status status = request->receipt.error.status;
    if (request->wrong_kind) {
        return fail_kind(call, error);
    }
    if (status == SKM_ERROR_NOT_FOUND) {
        return redis_fail(call, code, error, "%s", missing);
    }
    if (status != SKM_OK) {
        *error = request->receipt.error;
    }
    return status;
}

/* All but the error's message, which is most of it and is seldom used. */
static void clear_wait(redis_wait *wait) {
    const size_t start = offsetof(redis_wait, request.receipt.error.message);
    const size_t end = start + sizeof wait->request.receipt.error.message;
    memset(wait, 0, start + 1);
    memset((char *)wait + end - 1, 0, sizeof *wait - end + 1);
}

redis_call *redis_call_new(redis_client *client, const skm_key *words, size_t count) {
    size_t bytes = sizeof(waiting_call) + count * (sizeof *words + sizeof(uint64_t));
    for (size_t i = 0; i < count; i++) {
        bytes += words[i].length;
    }
    waiting_call *made = malloc(bytes);
    if (made == NULL) {
        return NULL;
    }
    skm_key *copies = (skm_key *)(made + 1);
    clear_wait(&made->wait);
    made->wait.bytes = bytes;
    made->wait.numbers = (uint64_t *)(copies + count);
    made->wait.answer.resp3 = client->output.resp3;
    made->call = (redis_call){.client = client,
                              .out = &client->output,
                              .words = copies,
                              .count = count,
                              .code = "ERR",
                              .wait = &made->wait};
    uint8_t *text = (uint8_t *)(made->wait.numbers + count);
    for (size_t i = 0; i < count; text += words[i++].length) {
        copies[i] = (skm_key){memcpy(text, words[i].bytes, words[i].length), words[i].length};
    }
    return &made->call;
}

void redis_call_free(redis_call *call) {
    redis_wait *wait = call->wait;
    skm_buffer_release(&wait->request.displaced);
    skm_buffer_release(&wait->answer.bytes);
    skm_sketch_destroy(&wait->sum);
    free(wait);
}
