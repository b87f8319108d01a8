#include "proto/job/question.h"

Skm__Question skm_question_encode(const skm_phrase_shape *shape) {
    Skm__Question question = SKM__QUESTION__INIT;
    question.ngram = shape->ngram;
    question.whole_keys = shape->whole_keys;
    question.bytes = shape->bytes;
    question.entries = shape->entries;
    question.longest = shape->longest;
    return question;
}

skm_status skm_question_decode(const Skm__Question *question, skm_phrase_shape *out, skm_error *error) {
    if (question != NULL && question->base.n_unknown_fields != 0) {
        return skm_fail(error, SKM_ERROR_VERSION, "the job's question is from a later release");
    }
    if (question != NULL) {
        *out = (skm_phrase_shape){question->ngram, question->whole_keys, question->bytes, question->entries,
                                  question->longest};
    }
    return question != NULL && skm_phrase_shape_is_valid(out)
               ? SKM_OK
               : skm_fail(error, SKM_ERROR_DATA, "the job's question is missing or out of range");
}

skm_key skm_match_key_encode(const skm_match_key *match, uint8_t *to) {
    size_t text_size = skm_min(match->text.size, SKM_ANSWER_KEY_MAX - SKM_MATCH_KEY_BYTES);
    skm_store64(to, __builtin_bswap64(match->place));
    skm_store32(to + 8, __builtin_bswap32(match->section));
    skm_store64(to + 12, __builtin_bswap64(match->document));
    skm_store32(to + 20, __builtin_bswap32(match->item));
    to[24] = match->flag;
    if (text_size != 0) {
        memcpy(to + SKM_MATCH_KEY_BYTES, match->text.data, text_size);
    }
    return (skm_key){to, SKM_MATCH_KEY_BYTES + text_size};
}

skm_status skm_match_key_decode(skm_key key, skm_match_key *out, skm_error *error) {
    if (key.length < SKM_MATCH_KEY_BYTES) {
        return skm_fail_malformed_answer(error);
    }
    const uint8_t *from = key.bytes;
    *out = (skm_match_key){.place = __builtin_bswap64(skm_load64(from)),
                           .section = __builtin_bswap32(skm_load32(from + 8)),
                           .document = __builtin_bswap64(skm_load64(from + 12)),
                           .item = __builtin_bswap32(skm_load32(from + 20)),
                           .flag = from[24] != 0,
                           .text = {from + SKM_MATCH_KEY_BYTES, key.length - SKM_MATCH_KEY_BYTES}};
    return SKM_OK;
}

skm_status skm_answer_read(skm_reader answer, skm_row_sink to, skm_error *error) {
    skm_row_reader reader = {.from = answer, .order = SKM_BY_TAG, .max_key = SKM_ANSWER_KEY_MAX};
    skm_row row;
    bool found = false;
    skm_status status = SKM_OK;
    while (status == SKM_OK && (status = skm_row_read(&reader, &row, &found, error)) == SKM_OK && found) {
        status = to.take(to.context, &row, error);
    }
    skm_row_reader_release(&reader);
    return status;
}
