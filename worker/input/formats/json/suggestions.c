#include "worker/input/formats/json/suggestions.h"

void skm_suggestions_name(skm_suggestions *suggestions, skm_bytes name) {
    size_t prefix = suggestions->levels[suggestions->open - 1].prefix;
    suggestions->has_members = true;
    if (prefix + name.size <= SKM_FIELD_MAX) {
        memcpy(suggestions->path + prefix, name.data, name.size);
        suggestions->path_size = prefix + name.size;
    }
}

static void list_path(skm_suggestions *self, size_t size) {
    size_t comma = self->list_size == 0 ? 0 : 2;
    if (comma + size + 2 > sizeof self->list - self->list_size) {
        self->list_cut = true;
        return;
    }
    char *to = self->list + self->list_size;
    to[0] = ',';
    to[1] = ' ';
    to += comma;
    *to++ = '"';
    for (size_t i = 0; i < size; i++) {
        if ((uint8_t)self->path[i] < ' ') {
            return; /* it could not be typed */
        }
        *to++ = self->path[i];
    }
    *to = '"';
    self->list_size += comma + size + 2;
}

static void enter(skm_suggestions *self, size_t prefix, bool within_array) {
    self->levels[self->open].prefix = (uint16_t)prefix;
    self->levels[self->open++].within_array = within_array;
}

void skm_suggestions_value(skm_suggestions *suggestions, skm_value_kind kind, bool on_path) {
    size_t size = suggestions->path_size;
    suggestions->path_size = 0;
    if (kind == SKM_VALUE_STRING) {
        list_path(suggestions, size);
        return;
    }
    bool within_array = suggestions->levels[suggestions->open - 1].within_array;
    suggestions->has_object |= kind == SKM_VALUE_OBJECT && !within_array;
    if (suggestions->open == SKM_SUGGESTIONS_DEPTH || size + 2 > SKM_FIELD_MAX) {
        return;
    }
    if (kind == SKM_VALUE_ARRAY) {
        suggestions->path[size] = '[';
        suggestions->path[size + 1] = ']';
        suggestions->path_size = size + 2;
        enter(suggestions, size + 2, true);
    } else if (kind == SKM_VALUE_OBJECT && (on_path || within_array)) {
        suggestions->path[size] = '.';
        enter(suggestions, size + 1, within_array);
    }
}
