#include "coordinator/named/query.h"

#include <stdlib.h>

#include "coordinator/named/entries.h"
#include "coordinator/named/replies.h"
#include "core/sketch/ask.h"

/* The arrays of one query, in a single allocation. */
typedef struct columns {
    skm_key *keys;
    skm_answer *answers;
    uint64_t *whole;
    double *real;
    uint32_t *flags;
} columns;

static bool columns_new(columns *out, size_t count) {
    size_t row =
        sizeof(skm_key) + sizeof(skm_answer) + 3 * (sizeof(uint64_t) + sizeof(double)) + sizeof(uint32_t);
    out->keys = malloc(count * row + 1);
    if (out->keys == NULL) {
        return false;
    }
    out->answers = (skm_answer *)(out->keys + count);
    out->whole = (uint64_t *)(out->answers + count);
    out->real = (double *)(out->whole + 3 * count);
    out->flags = (uint32_t *)(out->real + 3 * count);
    return true;
}

static void reply_answers(const named_call *call, const columns *work, size_t count) {
    Skm__NamedAnswers out = SKM__NAMED_ANSWERS__INIT;
    out.flags = work->flags;
    out.value = work->whole;
    out.lower = work->whole + count;
    out.upper = work->whole + 2 * count;
    out.real_value = work->real;
    out.real_lower = work->real + count;
    out.real_upper = work->real + 2 * count;
    uint32_t seen = 0;
    for (size_t i = 0; i < count; i++) {
        const skm_answer *answer = &work->answers[i];
        seen |= out.flags[i] = answer->flags;
        out.value[i] = answer->value;
        out.lower[i] = answer->lower;
        out.upper[i] = answer->upper;
        out.real_value[i] = answer->real_value;
        out.real_lower[i] = answer->real_lower;
        out.real_upper[i] = answer->real_upper;
    }
    out.n_flags = count;
    if (seen & SKM_ANSWER_REAL) {
        out.n_real_value = out.n_real_lower = out.n_real_upper = count;
    } else {
        out.n_value = out.n_lower = out.n_upper = count;
    }
    named_reply(call->named, call->caller, NAMED_REPLY(ANSWERS, answers, &out), (skm_bytes){0});
}

skm_status named_query(const named_call *call, skm_error *error) {
    const Skm__NamedQuery *query = call->request->query;
    named_entry *entry = NULL;
    SKM_TRY(named_entry_find(call->named, call->request->name, &entry, error));
    if (query->n_keys > SKM_QUERY_KEYS_MAX) {
        return skm_fail(error, SKM_ERROR_LIMIT, "a query has at most %d keys", SKM_QUERY_KEYS_MAX);
    }
    if (query->estimator > SKM_ESTIMATOR_DEBIASED) {
        return skm_fail(error, SKM_ERROR_VERSION, "the coordinator has no estimator %u", query->estimator);
    }
    columns work;
    if (!columns_new(&work, query->n_keys)) {
        return skm_fail_memory(error);
    }
    for (size_t i = 0; i < query->n_keys; i++) {
        work.keys[i] =
            (skm_key){query->keys[i].len != 0 ? query->keys[i].data : (const void *)"", query->keys[i].len};
    }
    skm_status status = (query->as_is ? skm_sketch_query : skm_sketch_ask)(
        entry->sketch, work.keys, query->n_keys, (skm_estimator)query->estimator, work.answers, error);
    if (status == SKM_OK) {
        reply_answers(call, &work, query->n_keys);
    } else {
        skm_error_prefix(error, "@%s", entry->name);
    }
    free(work.keys);
    return status;
}
