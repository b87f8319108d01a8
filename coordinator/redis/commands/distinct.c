/* PFADD, PFCOUNT and PFMERGE, on distinct sketches. A missing one counts as empty. */
#include "coordinator/redis/commands/sketches.h"
#include "coordinator/redis/commands/table.h"

enum { DISTINCT = SKM_KIND_BIT(SKM_DISTINCT) };

static skm_status result(redis_call *call, skm_error *error) {
    const bool missing = call->wait->request.receipt.error.status == SKM_ERROR_NOT_FOUND;
    return missing && call->wait->request.action == SKM_DIRECT_READ
               ? SKM_OK
               : redis_result(call, "ERR", "no such key", error);
}

static skm_status reply_changed(redis_call *call, skm_error *error) {
    const skm_direct *request = &call->wait->request;
    SKM_TRY(result(call, error));
    bool changed = request->created;
    for (size_t i = 0; i < request->count; i++) {
        changed |= request->outcomes[i] != 0;
    }
    redis_put_whole(call->out, changed);
    return SKM_OK;
}

static skm_status add(redis_call *call, skm_error *error) {
    call->wait->request.create = &call->client->server->usual_distinct;
    return redis_add(call, SKM_DISTINCT, 2, reply_changed, error);
}

static skm_status unite(skm_direct *request, const skm_sketch *sketch, skm_error *error) {
    return redis_sum(redis_call_of(request), sketch, 1, error);
}

static skm_status unite_and_count(skm_direct *request, const skm_sketch *sketch, skm_error *error) {
    redis_wait *wait = redis_call_of(request)->wait;
    SKM_TRY(unite(request, sketch, error));
    skm_figure distinct = {0};
    skm_sketch_figure(wait->sum, "distinct", &distinct);
    wait->tally = distinct.whole;
    return SKM_OK;
}

static skm_status count(redis_call *call, skm_error *error) {
    SKM_TRY(result(call, error));
    if (++call->wait->next_word < call->count) {
        return redis_read(call, call->words[call->wait->next_word], DISTINCT, unite_and_count, count, error);
    }
    redis_put_whole(call->out, call->wait->tally);
    return SKM_OK;
}

static skm_status reply_merged(redis_call *call, skm_error *error) {
    SKM_TRY(result(call, error));
    redis_put_status(call->out, "OK");
    return SKM_OK;
}

static skm_status merge(redis_call *call, skm_error *error) {
    redis_wait *wait = call->wait;
    SKM_TRY(result(call, error));
    while (++wait->next_word < call->count) {
        if (!redis_same_word(call->words[wait->next_word], call->words[1])) {
            return redis_read_source(call, call->words[wait->next_word], DISTINCT, unite, merge, error);
        }
    }
    wait->request = (skm_direct){.action = SKM_DIRECT_MERGE,
                                 .kinds = DISTINCT,
                                 .create = wait->sum != NULL ? skm_sketch_shape(wait->sum)
                                                             : &call->client->server->usual_distinct,
                                 .other = wait->sum,
                                 .own_weight = 1};
    return redis_submit(call, call->words[1], reply_merged, error);
}

const redis_command redis_distinct_commands[] = {
    {"PFADD", -2, REDIS_ADDS, add},
    {"PFCOUNT", -2, REDIS_WAITS, count},
    {"PFMERGE", -2, REDIS_WRITES | REDIS_WAITS, merge},
    {0},
};
