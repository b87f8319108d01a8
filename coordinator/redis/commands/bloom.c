/* BF.*, on Bloom filters. */
#include "coordinator/redis/commands/sketches.h"
#include "coordinator/redis/commands/table.h"

enum { FILTERS = SKM_KIND_BIT(SKM_BLOOM) | SKM_KIND_BIT(SKM_COUNTING) };

static skm_sketch_options usual_filter(const redis_call *call) {
    skm_sketch_options options = SKM_SKETCH_OPTIONS(SKM_BLOOM);
    options.capacity = call->client->server->filter_capacity;
    return options;
}

static skm_status result(redis_call *call, skm_error *error) {
    return redis_result(call, "ERR", "not found", error);
}

static skm_status reply_reserved(redis_call *call, skm_error *error) {
    SKM_TRY(result(call, error));
    if (!call->wait->request.created) {
        return skm_fail(error, SKM_ERROR_MISMATCH, "item exists");
    }
    redis_put_status(call->out, "OK");
    return SKM_OK;
}

static skm_status reserve(redis_call *call, skm_error *error) {
    skm_sketch_options options = usual_filter(call);
    SKM_TRY(redis_fraction_of(call->words[2], "the error rate", &options.fp, error));
    SKM_TRY(redis_whole_of(call->words[3], 1, "the capacity", &options.capacity, error));
    for (size_t i = 4; i < call->count; i++) {
        if (!redis_word_is(call->words[i], "NONSCALING")) {
            return redis_fail_unsupported("the option", call->words[i], error);
        }
    }
    SKM_TRY(redis_create_if_missing(call, options, error));
    return redis_add(call, SKM_BLOOM, call->count, reply_reserved, error);
}

static void put_outcome(redis_reply *reply, uint64_t outcome) {
    if (outcome == SKM_FILTER_IS_FULL) {
        redis_put_error(reply, "ERR", "non scaling filter is full");
    } else {
        redis_put_flag(reply, outcome == SKM_FILTER_TOOK_IT);
    }
}

static skm_status reply_added(redis_call *call, skm_error *error) {
    SKM_TRY(result(call, error));
    put_outcome(call->out, call->wait->request.outcomes[0]);
    return SKM_OK;
}

static skm_status reply_all_added(redis_call *call, skm_error *error) {
    const skm_direct *request = &call->wait->request;
    SKM_TRY(result(call, error));
    redis_put_array(call->out, request->count);
    for (size_t i = 0; i < request->count; i++) {
        put_outcome(call->out, request->outcomes[i]);
    }
    return SKM_OK;
}

static skm_status add_to_usual(redis_call *call, redis_step *then, skm_error *error) {
    call->wait->request.create = &call->client->server->usual_filter;
    return redis_add(call, SKM_BLOOM, 2, then, error);
}

static skm_status add(redis_call *call, skm_error *error) {
    return add_to_usual(call, reply_added, error);
}

static skm_status add_many(redis_call *call, skm_error *error) {
    return add_to_usual(call, reply_all_added, error);
}

static skm_status insert(redis_call *call, skm_error *error) {
    skm_sketch_options options = usual_filter(call);
    bool creates = true;
    size_t at = 2;
    for (; at + 1 < call->count && !redis_word_is(call->words[at], "ITEMS"); at++) {
        const skm_key option = call->words[at];
        if (redis_word_is(option, "CAPACITY")) {
            SKM_TRY(redis_whole_of(call->words[++at], 1, "the capacity", &options.capacity, error));
        } else if (redis_word_is(option, "ERROR")) {
            SKM_TRY(redis_fraction_of(call->words[++at], "the error rate", &options.fp, error));
        } else if (redis_word_is(option, "NOCREATE")) {
            creates = false;
        } else if (!redis_word_is(option, "NONSCALING")) {
            return redis_fail_unsupported("the option", option, error);
        }
    }
    if (at + 1 >= call->count) {
        return redis_fail_arity(call, error);
    }
    SKM_TRY(creates ? redis_create_if_missing(call, options, error) : SKM_OK);
    return redis_add(call, SKM_BLOOM, at + 1, reply_all_added, error);
}

static void put_present(redis_reply *reply, uint64_t count) {
    redis_put_flag(reply, count != 0);
}

static skm_status ask(redis_call *call, bool single, skm_error *error) {
    skm_named_view view;
    SKM_TRY(redis_find(call, call->words[1], FILTERS, &view, error));
    return redis_ask(call, &view, single, put_present, error);
}

static skm_status exists(redis_call *call, skm_error *error) {
    return ask(call, true, error);
}

static skm_status exist(redis_call *call, skm_error *error) {
    return ask(call, false, error);
}

static skm_status count_items(skm_direct *request, const skm_sketch *filter, skm_error *error) {
    (void)error;
    redis_wait *wait = redis_call_of(request)->wait;
    wait->tally = skm_filter_items(filter);
    wait->shape = *skm_sketch_shape(filter);
    return SKM_OK;
}

static skm_status reply_cardinality(redis_call *call, skm_error *error) {
    SKM_TRY(call->wait->request.receipt.error.status != SKM_ERROR_NOT_FOUND ? result(call, error) : SKM_OK);
    redis_put_whole(call->out, call->wait->tally);
    return SKM_OK;
}

static skm_status cardinality(redis_call *call, skm_error *error) {
    return redis_read(call, call->words[1], FILTERS, count_items, reply_cardinality, error);
}

static skm_status reply_info(redis_call *call, skm_error *error) {
    SKM_TRY(result(call, error));
    const struct {
        const char *option, *name;
        uint64_t value;
    } figures[] = {{"CAPACITY", "Capacity", call->wait->shape.capacity},
                   {"SIZE", "Size", skm_shape_bytes(&call->wait->shape)},
                   {"FILTERS", "Number of filters", 1},
                   {"ITEMS", "Number of items inserted", call->wait->tally},
                   {"EXPANSION", "Expansion rate", 0}};
    size_t first = 0;
    while (call->count == 3 && !redis_word_is(call->words[2], figures[first].option)) {
        if (++first == SKM_LENGTH(figures)) {
            return redis_fail_unsupported("the option", call->words[2], error);
        }
    }
    const size_t count = call->count == 3 ? 1 : SKM_LENGTH(figures);
    const bool named = count != 1 || call->out->resp3;
    (named ? redis_put_map : redis_put_array)(call->out, count);
    for (size_t i = first; i < first + count; i++) {
        if (named) {
            redis_put_status(call->out, figures[i].name);
        }
        if (i + 1 == SKM_LENGTH(figures)) {
            redis_put_null(call->out);
        } else {
            redis_put_whole(call->out, figures[i].value);
        }
    }
    return SKM_OK;
}

static skm_status info(redis_call *call, skm_error *error) {
    return call->count > 3 ? redis_fail_arity(call, error)
                           : redis_read(call, call->words[1], FILTERS, count_items, reply_info, error);
}

const redis_command redis_bloom_commands[] = {
    {"BF.EXISTS", 3, 0, exists},
    {"BF.MEXISTS", -3, 0, exist},
    {"BF.ADD", 3, REDIS_ADDS, add},
    {"BF.MADD", -3, REDIS_ADDS, add_many},
    {"BF.INSERT", -4, REDIS_ADDS, insert},
    {"BF.RESERVE", -4, REDIS_ADDS, reserve},
    {"BF.CARD", 2, REDIS_WAITS, cardinality},
    {"BF.INFO", -2, REDIS_WAITS, info},
    {0},
};
