#include "coordinator/redis/commands/sketches.h"

enum { ASKED_AT_ONCE = 256 };

skm_status redis_create_if_missing(redis_call *call, skm_sketch_options options, skm_error *error) {
    call->wait->request.create = &call->wait->shape;
    return redis_shape_of(options, &call->wait->shape, error);
}

static skm_status add_words(redis_call *call, skm_kind kind, size_t first, size_t count, redis_step *then,
                            skm_error *error) {
    skm_direct *request = &call->wait->request;
    request->action = SKM_DIRECT_ADD;
    request->kinds = SKM_KIND_BIT(kind);
    request->keys = call->words + first;
    request->count = count;
    request->outcomes = call->wait->numbers;
    return redis_submit(call, call->words[1], then, error);
}

skm_status redis_add(redis_call *call, skm_kind kind, size_t first, redis_step *then, skm_error *error) {
    return add_words(call, kind, first, call->count - first, then, error);
}

skm_status redis_add_pairs(redis_call *call, skm_kind kind, redis_step *then, skm_error *error) {
    if (call->count % 2 != 0) {
        return redis_fail_arity(call, error);
    }
    const size_t count = call->count / 2 - 1;
    uint64_t *weights = call->wait->numbers + count;
    skm_key *words = call->words + 2;
    for (size_t i = 0; i < count; i++) {
        SKM_TRY(redis_whole_of(words[2 * i + 1], 0, "the increment", &weights[i], error));
        words[i] = words[2 * i];
    }
    call->wait->request.weights = weights;
    return add_words(call, kind, 2, count, then, error);
}

static skm_status ask_some(redis_call *call, const skm_named_view *view, size_t first, size_t count,
                           skm_answer *answers, skm_error *error) {
    if (view->sketch == NULL) {
        memset(answers, 0, count * sizeof *answers);
        return SKM_OK;
    }
    const skm_key_options keys = skm_sketch_asked_keys(view->sketch);
    const skm_question question = {call->words + first, count, SKM_ESTIMATOR_MIN, skm_keys_stay_as_is(&keys)};
    return skm_named_ask(call->client->server->named, view->name, 0, &question, answers, error);
}

skm_status redis_ask(redis_call *call, const skm_named_view *view, bool single,
                     void (*put)(redis_reply *reply, uint64_t count), skm_error *error) {
    const size_t written = call->out->bytes.size;
    if (!single) {
        redis_put_array(call->out, call->count - 2);
    }
    for (size_t first = 2; first < call->count; first += ASKED_AT_ONCE) {
        skm_answer answers[ASKED_AT_ONCE];
        const size_t count = skm_min(ASKED_AT_ONCE, call->count - first);
        const skm_status status = ask_some(call, view, first, count, answers, error);
        if (status != SKM_OK) {
            call->out->bytes.size = written;
            return status;
        }
        for (size_t i = 0; i < count; i++) {
            put(call->out, skm_answer_whole(&answers[i]));
        }
    }
    return SKM_OK;
}

skm_status redis_read(redis_call *call, skm_key name, unsigned kinds, redis_reader *read, redis_step *then,
                      skm_error *error) {
    call->wait->request = (skm_direct){.action = SKM_DIRECT_READ, .kinds = kinds, .read = read};
    return redis_submit(call, name, then, error);
}

skm_status redis_read_source(redis_call *call, skm_key name, unsigned kinds, redis_reader *read,
                             redis_step *then, skm_error *error) {
    call->wait->request = (skm_direct){
        .action = SKM_DIRECT_READ, .kinds = kinds, .read = read, .reserved = &call->wait->reserved};
    return redis_submit(call, name, then, error);
}

skm_status redis_sum(redis_call *call, const skm_sketch *sketch, uint64_t weight, skm_error *error) {
    skm_sketch **sum = &call->wait->sum;
    SKM_TRY(*sum == NULL ? skm_sketch_new_like(sketch, sum, error) : SKM_OK);
    return weight != 0 ? skm_sketch_merge(*sum, sketch, SKM_MERGE_DEFAULT, (double)weight, error) : SKM_OK;
}

void redis_put_figure(redis_reply *reply, const char *name, uint64_t value) {
    redis_put_status(reply, name);
    redis_put_whole(reply, value);
}
