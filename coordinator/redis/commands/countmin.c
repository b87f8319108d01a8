/* CMS.*, on count-min sketches. Any sketch that gives counts answers a query. */
#include "coordinator/redis/commands/sketches.h"
#include "coordinator/redis/commands/table.h"

enum {
    COUNTMIN = SKM_KIND_BIT(SKM_COUNTMIN),
    COUNTERS = COUNTMIN | SKM_KIND_BIT(SKM_COUNTING) | SKM_KIND_BIT(SKM_CHAIN) | SKM_KIND_BIT(SKM_TOMB) |
               SKM_KIND_BIT(SKM_COMPACT),
    FIRST_SOURCE = 3
};

static const char missing[] = "key does not exist";

static skm_status result(redis_call *call, skm_error *error) {
    return redis_result(call, "CMS:", missing, error);
}

static skm_status reply_done(redis_call *call, skm_error *error) {
    SKM_TRY(result(call, error));
    redis_put_status(call->out, "OK");
    return SKM_OK;
}

static skm_status reply_made(redis_call *call, skm_error *error) {
    const skm_direct *request = &call->wait->request;
    if (request->wrong_kind || (request->receipt.error.status == SKM_OK && !request->created)) {
        return redis_fail(call, "CMS:", error, "key already exists");
    }
    return reply_done(call, error);
}

static skm_status make(redis_call *call, uint64_t width, uint64_t depth, skm_error *error) {
    skm_sketch_options options = SKM_SKETCH_OPTIONS(SKM_COUNTMIN);
    options.width = width;
    options.depth = (uint32_t)skm_min(depth, UINT32_MAX);
    SKM_TRY(redis_create_if_missing(call, options, error));
    return redis_add(call, SKM_COUNTMIN, call->count, reply_made, error);
}

static skm_status make_by_size(redis_call *call, skm_error *error) {
    uint64_t width = 0;
    uint64_t depth = 0;
    SKM_TRY(redis_whole_of(call->words[2], 1, "the width", &width, error));
    SKM_TRY(redis_whole_of(call->words[3], 1, "the depth", &depth, error));
    return make(call, width, depth, error);
}

static skm_status make_by_error(redis_call *call, skm_error *error) {
    double epsilon = 0;
    double delta = 0;
    SKM_TRY(redis_fraction_of(call->words[2], "the error", &epsilon, error));
    SKM_TRY(redis_fraction_of(call->words[3], "the probability", &delta, error));
    return make(call, (uint64_t)fmin(ceil(2 / epsilon), 0x1p62), (uint64_t)ceil(-log2(delta)), error);
}

static skm_status reply_counts(redis_call *call, skm_error *error) {
    const skm_direct *request = &call->wait->request;
    SKM_TRY(result(call, error));
    redis_put_array(call->out, request->count);
    for (size_t i = 0; i < request->count; i++) {
        redis_put_whole(call->out, request->outcomes[i]);
    }
    return SKM_OK;
}

static skm_status increase(redis_call *call, skm_error *error) {
    return redis_add_pairs(call, SKM_COUNTMIN, reply_counts, error);
}

static skm_status query(redis_call *call, skm_error *error) {
    skm_named_view view;
    SKM_TRY(redis_find(call, call->words[1], COUNTERS | SKM_KIND_BIT(SKM_TOP), &view, error));
    if (view.sketch == NULL) {
        return redis_fail(call, "CMS:", error, missing);
    }
    if (skm_sketch_shape(view.sketch)->tracked != 0) { /* its counts may be too low */
        return redis_find(call, call->words[1], COUNTERS, &view, error);
    }
    return redis_ask(call, &view, false, redis_put_whole, error);
}

static skm_status describe(skm_direct *request, const skm_sketch *sketch, skm_error *error) {
    (void)error;
    redis_reply *answer = &redis_call_of(request)->wait->answer;
    const skm_shape *shape = skm_sketch_shape(sketch);
    const skm_totals totals = skm_sketch_totals(sketch);
    redis_put_map(answer, 3);
    redis_put_figure(answer, "width", shape->cells / shape->hashes);
    redis_put_figure(answer, "depth", shape->hashes);
    redis_put_figure(answer, "count", skm_totals_keys(&totals));
    return SKM_OK;
}

static skm_status reply_info(redis_call *call, skm_error *error) {
    SKM_TRY(result(call, error));
    redis_put_reply(call->out, &call->wait->answer);
    return SKM_OK;
}

static skm_status info(redis_call *call, skm_error *error) {
    return redis_read(call, call->words[1], COUNTMIN, describe, reply_info, error);
}

/* In a merge, `tally` is the number of sources, and `numbers` has a weight at the place of each. */

static skm_status sum_source(skm_direct *request, const skm_sketch *sketch, skm_error *error) {
    redis_call *call = redis_call_of(request);
    return redis_sum(call, sketch, call->wait->numbers[call->wait->next_word - 1], error);
}

/* The destination is not read as a source, so what others add to it meanwhile stays. */
static skm_status merge_next(redis_call *call, skm_error *error) {
    redis_wait *wait = call->wait;
    SKM_TRY(result(call, error));
    while (wait->next_word < FIRST_SOURCE + wait->tally) {
        const size_t at = wait->next_word++;
        if (!redis_same_word(call->words[at], call->words[1])) {
            return redis_read_source(call, call->words[at], COUNTMIN, sum_source, merge_next, error);
        }
        wait->numbers[1] = skm_add_saturating(wait->numbers[1], wait->numbers[at]);
    }
    wait->request = (skm_direct){
        .action = SKM_DIRECT_MERGE, .kinds = COUNTMIN, .other = wait->sum, .own_weight = wait->numbers[1]};
    return redis_submit(call, call->words[1], reply_done, error);
}

static skm_status merge(redis_call *call, skm_error *error) {
    redis_wait *wait = call->wait;
    SKM_TRY(redis_whole_of(call->words[2], 1, "the number of keys", &wait->tally, error));
    const size_t end = FIRST_SOURCE + skm_min(wait->tally, call->count);
    const bool weighted = end + 1 + wait->tally == call->count && redis_word_is(call->words[end], "WEIGHTS");
    if (!weighted && end != call->count) {
        return redis_fail(call, "CMS:", error, "wrong number of keys or weights");
    }
    wait->numbers[1] = 0;
    for (size_t at = FIRST_SOURCE; at < end; at++) {
        wait->numbers[at] = 1;
        if (weighted) {
            SKM_TRY(redis_whole_of(call->words[at + wait->tally + 1], 0, "the weight", &wait->numbers[at],
                                   error));
        }
    }
    wait->next_word = FIRST_SOURCE;
    return merge_next(call, error);
}

const redis_command redis_countmin_commands[] = {
    {"CMS.INCRBY", -4, REDIS_ADDS, increase},
    {"CMS.QUERY", -3, 0, query},
    {"CMS.INITBYDIM", 4, REDIS_ADDS, make_by_size},
    {"CMS.INITBYPROB", 4, REDIS_ADDS, make_by_error},
    {"CMS.MERGE", -4, REDIS_WRITES | REDIS_WAITS, merge},
    {"CMS.INFO", 2, REDIS_WAITS, info},
    {0},
};
