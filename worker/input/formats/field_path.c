#include "worker/input/formats/field_path.h"

enum { INDEX_DIGITS_MAX = 18 };

/* The parsers return what is wrong with the step at `at`, or NULL. */
static const char *parse_member(const char *at, skm_field_step *step) {
    *step = (skm_field_step){.kind = SKM_STEP_MEMBER, .text = {(const uint8_t *)at, strcspn(at, ".[]")}};
    return step->text.size == 0 ? "a name is missing" : NULL;
}

static const char *parse_brackets(const char *at, skm_field_step *step) {
    size_t digits = strspn(at + 1, "0123456789");
    if (at[1 + digits] != ']' || digits > INDEX_DIGITS_MAX) {
        return "'[' must be followed by ']', or by an element's number and ']'";
    }
    *step = (skm_field_step){.kind = digits == 0 ? SKM_STEP_EVERY_ELEMENT : SKM_STEP_ONE_ELEMENT,
                             .text = {(const uint8_t *)at, digits + 2}};
    for (size_t i = 1; i <= digits; i++) {
        step->index = step->index * 10 + (uint64_t)(at[i] - '0');
    }
    return NULL;
}

skm_status skm_field_path_parse(const char *text, skm_field_path *path, skm_error *error) {
    const char *at = text;
    path->count = 0;
    do {
        if (path->count == SKM_FIELD_STEPS_MAX) {
            return skm_fail(error, SKM_ERROR_ARGUMENT, "the field path '%s' has more than %d steps", text,
                            SKM_FIELD_STEPS_MAX);
        }
        skm_field_step *step = &path->steps[path->count++];
        const char *problem = *at == '['   ? parse_brackets(at, step)
                              : at == text ? parse_member(at, step)
                              : *at == '.' ? parse_member(++at, step)
                                           : "'.' or '[' must stand between its steps";
        if (problem != NULL) {
            return skm_fail(error, SKM_ERROR_ARGUMENT, "'%s' is not a field path: %s", text, problem);
        }
        at += step->text.size;
    } while (*at != '\0');
    return SKM_OK;
}

skm_bytes skm_field_path_span(const skm_field_path *path, size_t first, size_t last) {
    const uint8_t *start = path->steps[first].text.data;
    return (skm_bytes){start, (size_t)(path->steps[last].text.data - start) + path->steps[last].text.size};
}
