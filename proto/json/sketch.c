#include "proto/json/sketch.h"

#include <sketchmill/client.h>

void skm_json_description(skm_json *json, const skm_description *description) {
    for (size_t i = 0; i < description->count; i++) {
        const skm_figure *figure = &description->figures[i];
        switch (figure->type) {
        case SKM_FIGURE_WHOLE:
            skm_json_count(json, figure->name, figure->whole);
            break;
        case SKM_FIGURE_REAL:
            skm_json_real(json, figure->name, figure->real);
            break;
        case SKM_FIGURE_TEXT:
            skm_json_text(json, figure->name, figure->text);
            break;
        case SKM_FIGURE_FLAG:
            skm_json_bool(json, figure->name, figure->whole != 0);
            break;
        }
    }
    if (description->warning[0] != '\0') {
        skm_json_text(json, "warning", description->warning);
    }
}

static void put_number(skm_json *json, const char *name, uint32_t flags, uint64_t whole, double real) {
    if ((flags & SKM_ANSWER_REAL) != 0) {
        skm_json_real(json, name, real);
    } else {
        skm_json_count(json, name, whole);
    }
}

void skm_json_answer(skm_json *json, skm_key key, const skm_answer *answer) {
    skm_json_answer_at(json, NULL, key, answer);
}

void skm_json_answer_at(skm_json *json, const char *time, skm_key key, const skm_answer *answer) {
    skm_json_begin_object(json, NULL);
    if (time != NULL) {
        skm_json_text(json, "time", time);
    }
    skm_json_key(json, key);
    put_number(json, "value", answer->flags, answer->value, answer->real_value);
    if ((answer->flags & SKM_ANSWER_LOWER) != 0) {
        put_number(json, "lower", answer->flags, answer->lower, answer->real_lower);
    }
    if ((answer->flags & SKM_ANSWER_UPPER) != 0) {
        put_number(json, "upper", answer->flags, answer->upper, answer->real_upper);
    }
    if ((answer->flags & SKM_ANSWER_SATURATED) != 0) {
        skm_json_bool(json, "saturated", true);
    }
    if ((answer->flags & SKM_ANSWER_IMPOSSIBLE) != 0) {
        skm_json_bool(json, "impossible", true);
    }
    skm_json_end_object(json);
}

void skm_json_top_row(skm_json *json, const skm_top_row *row) {
    skm_json_begin_object(json, NULL);
    skm_json_key(json, row->key);
    skm_json_count(json, "count", row->lower);
    skm_json_count(json, "lower", row->lower);
    if (row->upper != UINT64_MAX) {
        skm_json_count(json, "upper", row->upper);
    } else {
        skm_json_bool(json, "saturated", true);
    }
    skm_json_end_object(json);
}
