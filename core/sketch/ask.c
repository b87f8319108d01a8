#include "core/sketch/ask.h"

#include "core/sketch/sketch.h"
#include "core/text/splitter.h"

enum { GROUP_KEYS = 512 };

typedef struct key_group {
    skm_key keys[GROUP_KEYS];
    bool possible[GROUP_KEYS];
    skm_buffer text; /* the keys, end to end */
    skm_buffer scratch;
} key_group;

static skm_status make_canonical(const skm_key_options *options, const skm_key *asked, size_t count,
                                 key_group *group, skm_error *error) {
    group->text.size = 0;
    SKM_TRY(skm_buffer_reserve(&group->text, 1, error));
    for (size_t i = 0; i < count; i++) {
        SKM_TRY(skm_key_canonical(options, asked[i], &group->scratch, &group->possible[i], error));
        SKM_TRY(skm_buffer_append(&group->text, group->scratch.data, group->scratch.size, error));
        group->keys[i].length = group->scratch.size;
    }
    for (size_t i = 0, at = 0; i < count; at += group->keys[i++].length) {
        group->keys[i].bytes = group->text.data + at;
    }
    return SKM_OK;
}

static skm_status ask_group(const skm_answerer *answerer, const skm_key *asked, size_t count,
                            skm_estimator estimator, key_group *group, skm_answer *answers,
                            skm_error *error) {
    SKM_TRY(make_canonical(&answerer->keys, asked, count, group, error));
    SKM_TRY(answerer->query(answerer->context, &(skm_question){group->keys, count, estimator, true}, answers,
                            error));
    for (size_t i = 0; i < count; i++) {
        if (!group->possible[i]) {
            const uint32_t form = answers[i].flags & ~(uint32_t)SKM_ANSWER_SATURATED;
            answers[i] = (skm_answer){.flags = form | SKM_ANSWER_IMPOSSIBLE};
        }
    }
    return SKM_OK;
}

skm_status skm_answerer_ask(const skm_answerer *answerer, const skm_question *question, skm_answer *answers,
                            skm_error *error) {
    if (question->as_is) {
        return answerer->query(answerer->context, question, answers, error);
    }
    key_group group;
    group.text = group.scratch = (skm_buffer){0};
    skm_status status = SKM_OK;
    for (size_t at = 0; status == SKM_OK && at < question->count; at += GROUP_KEYS) {
        status = ask_group(answerer, question->keys + at, skm_min(GROUP_KEYS, question->count - at),
                           question->estimator, &group, answers + at, error);
    }
    skm_buffer_release(&group.text);
    skm_buffer_release(&group.scratch);
    return status;
}

static skm_status query_sketch(const void *sketch, const skm_question *question, skm_answer *answers,
                               skm_error *error) {
    return skm_sketch_query(sketch, question->keys, question->count, question->estimator, answers, error);
}

skm_status skm_sketch_answer(const skm_sketch *sketch, const skm_question *question, skm_answer *answers,
                             skm_error *error) {
    SKM_TRY(skm_shape_check_query(skm_sketch_shape(sketch), question->estimator, error));
    return skm_answerer_ask(&(skm_answerer){query_sketch, sketch, skm_sketch_asked_keys(sketch)}, question,
                            answers, error);
}

skm_status skm_sketch_ask(const skm_sketch *sketch, const skm_key *keys, size_t count,
                          skm_estimator estimator, skm_answer *answers, skm_error *error) {
    return skm_sketch_answer(sketch, &(skm_question){keys, count, estimator, false}, answers, error);
}

skm_status skm_notice_whole_key(const skm_key_options *options, skm_key key, skm_buffer *scratch,
                                bool *whole_keys, skm_error *error) {
    if (*whole_keys || options->split == SKM_SPLIT_LINE) {
        return SKM_OK;
    }
    bool possible = false;
    SKM_TRY(skm_key_canonical(options, key, scratch, &possible, error));
    *whole_keys = !possible || skm_bytes_compare(scratch->data, scratch->size, key.bytes, key.length) != 0;
    return SKM_OK;
}
