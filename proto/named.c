#include "proto/named.h"

#include <stdio.h>
#include <string.h>

static bool starts_name(char c) {
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') || c == '_';
}

skm_status skm_name_check(const char *name, skm_error *error) {
    size_t length = strlen(name);
    if (length > SKM_NAME_MAX) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "a sketch's name has at most %d characters, not %zu",
                        SKM_NAME_MAX, length);
    }
    const char *at = name;
    while (starts_name(*at) || *at == '.' || *at == '-' || *at == ':') {
        at++;
    }
    if (!starts_name(name[0]) || *at != '\0') {
        return skm_fail(
            error, SKM_ERROR_ARGUMENT,
            "@%s is no sketch name: use letters, digits and _, and after the first also . - :", name);
    }
    return SKM_OK;
}

static Skm__Figure encode_figure(const skm_figure *figure) {
    Skm__Figure out = SKM__FIGURE__INIT;
    out.name = (char *)figure->name;
    switch (figure->type) {
    case SKM_FIGURE_WHOLE:
        out.value_case = SKM__FIGURE__VALUE_WHOLE;
        out.whole = figure->whole;
        break;
    case SKM_FIGURE_REAL:
        out.value_case = SKM__FIGURE__VALUE_REAL;
        out.real = figure->real;
        break;
    case SKM_FIGURE_TEXT:
        out.value_case = SKM__FIGURE__VALUE_TEXT;
        out.text = (char *)figure->text;
        break;
    case SKM_FIGURE_FLAG:
        out.value_case = SKM__FIGURE__VALUE_FLAG;
        out.flag = figure->whole != 0;
        break;
    }
    return out;
}

void skm_info_encode(skm_info_message *message) {
    for (size_t i = 0; i < message->description.count; i++) {
        message->figures[i] = encode_figure(&message->description.figures[i]);
        message->figure_list[i] = &message->figures[i];
    }
    message->info.figures = message->figure_list;
    message->info.n_figures = message->description.count;
    message->info.warning = message->description.warning;
}

static bool decode_figure(const Skm__Figure *figure, skm_figure *out) {
    *out = (skm_figure){.name = figure->name};
    switch (figure->value_case) {
    case SKM__FIGURE__VALUE_WHOLE:
        out->type = SKM_FIGURE_WHOLE;
        out->whole = figure->whole;
        out->real = (double)figure->whole;
        return true;
    case SKM__FIGURE__VALUE_REAL:
        out->type = SKM_FIGURE_REAL;
        out->real = figure->real;
        return true;
    case SKM__FIGURE__VALUE_TEXT:
        out->type = SKM_FIGURE_TEXT;
        out->text = figure->text;
        return true;
    case SKM__FIGURE__VALUE_FLAG:
        out->type = SKM_FIGURE_FLAG;
        out->whole = figure->flag != 0;
        return true;
    default:
        return false;
    }
}

void skm_info_decode(const Skm__SketchInfo *info, skm_description *out) {
    out->count = 0;
    for (size_t i = 0; i < info->n_figures && out->count < SKM_FIGURES_MAX; i++) {
        out->count += decode_figure(info->figures[i], &out->figures[out->count]);
    }
    snprintf(out->warning, sizeof out->warning, "%s", info->warning);
}

bool skm_answers_are_whole(const Skm__NamedAnswers *answers) {
    const size_t count = answers->n_flags;
    return answers->n_value != 0
               ? answers->n_value == count && answers->n_lower == count && answers->n_upper == count
               : answers->n_real_value == count && answers->n_real_lower == count &&
                     answers->n_real_upper == count;
}

skm_answer skm_answer_decode(const Skm__NamedAnswers *answers, size_t index) {
    if (answers->n_value != 0) {
        return (skm_answer){.value = answers->value[index],
                            .lower = answers->lower[index],
                            .upper = answers->upper[index],
                            .flags = answers->flags[index]};
    }
    return (skm_answer){.real_value = answers->real_value[index],
                        .real_lower = answers->real_lower[index],
                        .real_upper = answers->real_upper[index],
                        .flags = answers->flags[index]};
}
