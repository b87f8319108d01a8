#include "worker/input/formats/json/field.h"

/* Text that is no valid path, such as a.b[c], still names members, with a dot between each two. */
static void split_at_dots(const char *text, skm_field_path *path) {
    path->count = 0;
    do {
        size_t size = path->count + 1 == SKM_FIELD_STEPS_MAX ? strlen(text) : strcspn(text, ".");
        path->steps[path->count++] =
            (skm_field_step){.kind = SKM_STEP_MEMBER, .text = {(const uint8_t *)text, size}};
        text += size;
    } while (*text++ != '\0');
}

void skm_field_init(skm_field *field, const char *name, skm_field_use use, skm_held_text *text) {
    *field = (skm_field){.name = name, .length = strlen(name), .use = use, .text = text};
    if (skm_field_path_parse(name, &field->path, NULL) != SKM_OK) {
        split_at_dots(name, &field->path);
    }
    for (size_t i = 0; i < field->path.count; i++) {
        field->step_after[skm_field_path_span(&field->path, 0, i).size] = (uint8_t)(i + 1);
    }
}

/* These two return the step that the coming value must match, or 0 if it is off the path. */
static size_t step_for_member(skm_field *field, skm_field_level *object) {
    size_t step = field->next_step;
    bool in_full = step == field->path.count;
    field->next_step = 0;
    if (step == 0 || (object->named_in_full && !in_full)) {
        return 0;
    }
    object->named_in_full = in_full;
    field->outcome = object->before;
    skm_held_truncate(field->text, object->text_before);
    return step;
}

static size_t step_for_element(const skm_field *field, skm_field_level *array) {
    uint64_t index = array->index++;
    if (array->step == field->path.count) {
        return array->step;
    }
    const skm_field_step *step = &field->path.steps[array->step];
    return step->kind == SKM_STEP_EVERY_ELEMENT || step->index == index ? array->step + 1U : 0;
}

static void enter(skm_field *field, size_t step, bool is_array) {
    field->levels[field->open++] = (skm_field_level){.step = (uint8_t)step,
                                                     .is_array = is_array,
                                                     .before = field->outcome,
                                                     .text_before = skm_held_size(field->text)};
}

static bool is_empty(skm_value_kind kind) {
    return kind == SKM_VALUE_NULL || kind == SKM_VALUE_NAN;
}

static void follow(skm_field *field, size_t step, skm_value_kind kind) {
    bool wants_array = field->path.steps[step].kind != SKM_STEP_MEMBER;
    field->outcome.found |= wants_array && (kind == SKM_VALUE_ARRAY || is_empty(kind));
    if (kind == (wants_array ? SKM_VALUE_ARRAY : SKM_VALUE_OBJECT)) {
        enter(field, step, wants_array);
    }
}

static skm_field_match judge(skm_field *field, const skm_field_level *level, skm_value_kind kind) {
    static const unsigned taken[] = {
        [SKM_FIELD_STRINGS] = 1U << SKM_VALUE_STRING,
        [SKM_FIELD_SCALARS] = 1U << SKM_VALUE_STRING | 1U << SKM_VALUE_NUMBER | 1U << SKM_VALUE_BOOLEAN,
        [SKM_FIELD_WEIGHT] = 1U << SKM_VALUE_STRING | 1U << SKM_VALUE_NUMBER,
        [SKM_FIELD_ID] = 1U << SKM_VALUE_STRING | 1U << SKM_VALUE_NUMBER,
    };
    field->outcome.is_one_number = kind == SKM_VALUE_NUMBER && !field->outcome.has_value;
    field->outcome.found = true;
    field->outcome.has_value = true;
    if ((taken[field->use] & 1U << kind) != 0) {
        return SKM_FIELD_TAKEN;
    }
    if (kind == SKM_VALUE_ARRAY && field->use == SKM_FIELD_SCALARS && level->step < field->path.count) {
        enter(field, field->path.count, true);
    } else if (!is_empty(kind) && field->outcome.wrong == SKM_VALUE_NONE) {
        field->outcome.wrong = kind;
    }
    return SKM_FIELD_ON_PATH;
}

skm_field_match skm_field_value(skm_field *field, skm_value_kind kind) {
    skm_field_level *level = &field->levels[field->open - 1];
    size_t step = level->is_array ? step_for_element(field, level) : step_for_member(field, level);
    if (step == 0) {
        return SKM_FIELD_OFF_PATH;
    }
    if (step == field->path.count) {
        return judge(field, level, kind);
    }
    follow(field, step, kind);
    return SKM_FIELD_ON_PATH;
}
