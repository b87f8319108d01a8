#include "coordinator/named/query.h"

#include <stdlib.h>

#include "coordinator/named/entries.h"
#include "coordinator/named/replies.h"
#include "coordinator/named/window/steps.h"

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

static void reply_answers(named_entry *entry, const skm_caller *caller, const columns *work, size_t count) {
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
    named_reply_about(entry, caller, NAMED_REPLY(ANSWERS, answers, &out), (skm_bytes){0});
}

static skm_status ask_range(const named_entry *entry, skm_step_range range, const skm_question *question,
                            skm_answer *answers, skm_error *error) {
    const skm_status status = entry->window != NULL
                                  ? skm_ring_ask(&entry->window->ring, range, question, answers, error)
                                  : skm_sketch_answer(entry->sketch, question, answers, error);
    if (status != SKM_OK) {
        skm_error_prefix(error, "@%s", entry->name);
    }
    return status;
}

skm_status named_ask(named_entry *entry, uint64_t last_ms, const skm_question *question, skm_answer *answers,
                     skm_error *error) {
    skm_step_range range;
    SKM_TRY(named_range(entry, last_ms, &range, error));
    return ask_range(entry, range, question, answers, error);
}

static skm_status ask_each_step(const named_entry *entry, skm_step_range range, const skm_question *question,
                                skm_answer *answers, skm_error *error) {
    for (uint64_t step = range.first; step < range.end; step++, answers += question->count) {
        SKM_TRY(ask_range(entry, (skm_step_range){step, step + 1}, question, answers, error));
    }
    return SKM_OK;
}

static skm_status check_query(const Skm__NamedQuery *query, uint64_t steps, skm_error *error) {
    if (query->n_keys > SKM_QUERY_KEYS_MAX / steps) {
        return skm_fail(error, SKM_ERROR_LIMIT, "%s has at most %d keys",
                        steps == 1 ? "a query" : "a history of so many steps",
                        (int)(SKM_QUERY_KEYS_MAX / steps));
    }
    if (query->estimator > SKM_ESTIMATOR_DEBIASED) {
        return skm_fail(error, SKM_ERROR_VERSION, "the coordinator has no estimator %u", query->estimator);
    }
    return SKM_OK;
}

skm_status named_query(const named_call *call, skm_error *error) {
    const bool history = call->request->body_case == SKM__NAMED_REQUEST__BODY_HISTORY;
    const Skm__NamedQuery *query = history ? call->request->history : call->request->query;
    named_entry *entry = NULL;
    SKM_TRY(named_entry_find(call->named, call->request->name, &entry, error));
    if (history && entry->window == NULL) {
        return skm_fail_no_window(entry->name, error);
    }
    skm_step_range range;
    SKM_TRY(named_range(entry, call->request->last_ms, &range, error));
    const uint64_t steps = history ? range.end - range.first : 1;
    SKM_TRY(check_query(query, steps, error));
    columns work;
    if (!columns_new(&work, query->n_keys * steps)) {
        return skm_fail_memory(error);
    }
    for (size_t i = 0; i < query->n_keys; i++) {
        work.keys[i] =
            (skm_key){query->keys[i].len != 0 ? query->keys[i].data : (const void *)"", query->keys[i].len};
    }
    const skm_question question = {work.keys, query->n_keys, (skm_estimator)query->estimator,
                                   query->as_is != 0};
    skm_status status = (history ? ask_each_step : ask_range)(entry, range, &question, work.answers, error);
    if (status == SKM_OK) {
        reply_answers(entry, call->caller, &work, query->n_keys * steps);
    }
    free(work.keys);
    return status;
}
