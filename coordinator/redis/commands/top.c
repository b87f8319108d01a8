/* TOPK.*, on top sketches. One made here tracks many more keys than it lists, which keeps the list right. */
#include <stdlib.h>

#include "coordinator/redis/commands/sketches.h"
#include "coordinator/redis/commands/table.h"
#include "coordinator/redis/limits.h"
#include "core/text/splitter.h"

enum { TOP = SKM_KIND_BIT(SKM_TOP), LEAST_TRACKED = 1000, TRACKED_PER_LISTED = 10 };

static const char missing[] = "key does not exist";

static skm_status result(redis_call *call, skm_error *error) {
    return redis_result(call, "TopK:", missing, error);
}

static skm_status reply_reserved(redis_call *call, skm_error *error) {
    const skm_direct *request = &call->wait->request;
    if (request->wrong_kind || (request->receipt.error.status == SKM_OK && !request->created)) {
        return redis_fail(call, "TopK:", error, "key already exists");
    }
    SKM_TRY(result(call, error));
    redis_put_status(call->out, "OK");
    return SKM_OK;
}

static uint64_t product(uint64_t a, uint64_t b) {
    return skm_min(a, UINT32_MAX) * skm_min(b, UINT32_MAX);
}

static skm_status reserve(redis_call *call, skm_error *error) {
    uint64_t *listed = &call->wait->request.listed;
    uint64_t width = 0;
    uint64_t depth = 0;
    double decay = 0;
    if (call->count != 3 && call->count != 6) {
        return redis_fail_arity(call, error);
    }
    SKM_TRY(redis_whole_of(call->words[2], 1, "k", listed, error));
    if (call->count == 6) {
        SKM_TRY(redis_whole_of(call->words[3], 1, "the width", &width, error));
        SKM_TRY(redis_whole_of(call->words[4], 1, "the depth", &depth, error));
        const bool none = redis_word_is(call->words[5], "1") || redis_word_is(call->words[5], "1.0");
        SKM_TRY(none ? SKM_OK : redis_fraction_of(call->words[5], "the decay", &decay, error));
    }
    skm_sketch_options options = SKM_SKETCH_OPTIONS(SKM_TOP);
    options.capacity =
        skm_max(skm_max(LEAST_TRACKED, product(*listed, TRACKED_PER_LISTED)), product(width, depth));
    SKM_TRY(redis_create_if_missing(call, options, error));
    return redis_add(call, SKM_TOP, call->count, reply_reserved, error);
}

static skm_status reply_displaced(redis_call *call, skm_error *error) {
    const skm_direct *request = &call->wait->request;
    SKM_TRY(result(call, error));
    redis_put_array(call->out, request->count);
    for (size_t i = 0, at = 0; i < request->count; i++) {
        if (request->outcomes[i] == 0) {
            redis_put_null(call->out);
            continue;
        }
        const size_t length = request->outcomes[i] - 1;
        redis_put_bytes(call->out, (skm_key){length != 0 ? request->displaced.data + at : NULL, length});
        at += length;
    }
    return SKM_OK;
}

static skm_status add(redis_call *call, skm_error *error) {
    return redis_add(call, SKM_TOP, 2, reply_displaced, error);
}

static skm_status increase(redis_call *call, skm_error *error) {
    return redis_add_pairs(call, SKM_TOP, reply_displaced, error);
}

static skm_status count(redis_call *call, skm_error *error) {
    skm_named_view view;
    SKM_TRY(redis_find(call, call->words[1], TOP, &view, error));
    return view.sketch != NULL ? redis_ask(call, &view, false, redis_put_whole, error)
                               : redis_fail(call, "TopK:", error, missing);
}

static skm_status reply_answer(redis_call *call, skm_error *error) {
    SKM_TRY(result(call, error));
    redis_put_reply(call->out, &call->wait->answer);
    return SKM_OK;
}

static int compare_rows(const void *a, const void *b) {
    return skm_top_row_precedes(b, a) - skm_top_row_precedes(a, b);
}

/* `rows` is the list, or NULL if that holds every key that has a count. */
static skm_status put_listed(redis_reply *answer, const skm_sketch *top, const skm_top_row *rows,
                             size_t listed, skm_key key, skm_buffer *scratch, skm_error *error) {
    const skm_key_options options = skm_sketch_asked_keys(top);
    bool possible = true;
    if (!skm_keys_stay_as_is(&options)) {
        SKM_TRY(skm_key_canonical(&options, key, scratch, &possible, error));
        key = (skm_key){scratch->data, scratch->size};
    }
    skm_answer found;
    SKM_TRY(skm_sketch_query(top, &key, 1, SKM_ESTIMATOR_MIN, &found, error));
    const skm_top_row row = {.key = key, .lower = found.lower};
    redis_put_flag(answer,
                   possible && row.lower != 0 &&
                       (rows == NULL || bsearch(&row, rows, listed, sizeof row, compare_rows) != NULL));
    return SKM_OK;
}

static skm_status look_up(skm_direct *request, const skm_sketch *top, skm_error *error) {
    redis_call *call = redis_call_of(request);
    skm_top_row *rows = NULL;
    size_t listed = 0;
    skm_status status = skm_sketch_shape(top)->tracked != 0
                            ? skm_top_list(top, request->listed, &rows, &listed, error)
                            : SKM_OK;
    skm_buffer scratch = {0};
    redis_put_array(&call->wait->answer, call->count - 2);
    for (size_t i = 2; i < call->count && status == SKM_OK; i++) {
        status = put_listed(&call->wait->answer, top, rows, listed, call->words[i], &scratch, error);
    }
    skm_buffer_release(&scratch);
    free(rows);
    return status;
}

static skm_status query(redis_call *call, skm_error *error) {
    return redis_read(call, call->words[1], TOP, look_up, reply_answer, error);
}

static skm_status write_list(skm_direct *request, const skm_sketch *top, skm_error *error) {
    redis_call *call = redis_call_of(request);
    redis_reply *answer = &call->wait->answer;
    const bool with_counts = call->count == 3;
    skm_top_row *rows = NULL;
    size_t listed = 0;
    skm_status status = skm_top_list(top, request->listed, &rows, &listed, error);
    redis_put_array(answer, with_counts ? 2 * listed : listed);
    for (size_t i = 0; i < listed && status == SKM_OK; i++) {
        redis_put_bytes(answer, rows[i].key);
        if (with_counts) {
            redis_put_whole(answer, rows[i].lower);
        }
        if (answer->bytes.size > REDIS_COMMAND_BYTES_MAX) {
            status = skm_fail(error, SKM_ERROR_LIMIT,
                              "the list is past the limit of %s; `sketchmill top` gives it",
                              skm_size_text(REDIS_COMMAND_BYTES_MAX).text);
        }
    }
    free(rows);
    return status;
}

static skm_status list(redis_call *call, skm_error *error) {
    if (call->count > 3 || (call->count == 3 && !redis_word_is(call->words[2], "WITHCOUNT"))) {
        return redis_fail_unsupported("the option", call->words[call->count - 1], error);
    }
    return redis_read(call, call->words[1], TOP, write_list, reply_answer, error);
}

static skm_status describe(skm_direct *request, const skm_sketch *top, skm_error *error) {
    (void)error;
    redis_reply *answer = &redis_call_of(request)->wait->answer;
    redis_put_map(answer, 4);
    redis_put_figure(answer, "k", skm_top_listed(top, request->listed));
    redis_put_figure(answer, "width", skm_top_listed(top, 0));
    redis_put_figure(answer, "depth", 1);
    redis_put_status(answer, "decay");
    redis_put_real(answer, "1");
    return SKM_OK;
}

static skm_status info(redis_call *call, skm_error *error) {
    return redis_read(call, call->words[1], TOP, describe, reply_answer, error);
}

const redis_command redis_top_commands[] = {
    {"TOPK.ADD", -3, REDIS_ADDS, add},         {"TOPK.INCRBY", -4, REDIS_ADDS, increase},
    {"TOPK.RESERVE", -3, REDIS_ADDS, reserve}, {"TOPK.COUNT", -3, 0, count},
    {"TOPK.QUERY", -3, REDIS_WAITS, query},    {"TOPK.LIST", -2, REDIS_WAITS, list},
    {"TOPK.INFO", 2, REDIS_WAITS, info},       {0},
};
