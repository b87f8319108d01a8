#include "worker/input/formats/parquet/paths.h"

#include <stdio.h>

#include "worker/input/formats/field_path.h"

enum { LISTING_MAX = 600 };

/* A repeated node stands for a list until that is entered, and then for an element. */
typedef struct place {
    const skm_parquet_node *node;
    bool entered;
} place;

static bool same_bytes(skm_bytes a, skm_bytes b) {
    return skm_bytes_compare(a.data, a.size, b.data, b.size) == 0;
}

static skm_bytes bytes_of(const char *text) {
    return (skm_bytes){(const uint8_t *)text, strlen(text)};
}

static bool is_group(const skm_parquet_node *node) {
    return node->type.kind == SKM_PARQUET_KIND_STRUCT || node->type.kind == SKM_PARQUET_KIND_LIST ||
           node->type.kind == SKM_PARQUET_KIND_MAP;
}

/* The repeated node of the list or map at this place, or NULL if there is none. */
static const skm_parquet_node *repeated_node(place at) {
    const skm_parquet_node *node = at.node;
    if (node->repeated && !at.entered) {
        return node;
    }
    bool annotated = node->type.kind == SKM_PARQUET_KIND_LIST || node->type.kind == SKM_PARQUET_KIND_MAP;
    return annotated && node->child_count == 1 && node[1].repeated ? node + 1 : NULL;
}

/* In the old two-level lists the repeated node is the element. The specification knows them by these signs.
 */
static bool wraps_element(const skm_parquet_node *list, const skm_parquet_node *repeated) {
    skm_bytes name = repeated->name;
    size_t stem = list->name.size;
    bool tuple = name.size > stem && same_bytes((skm_bytes){name.data, stem}, list->name) &&
                 same_bytes((skm_bytes){name.data + stem, name.size - stem}, bytes_of("_tuple"));
    return repeated != list && list->type.kind == SKM_PARQUET_KIND_LIST && repeated->child_count == 1 &&
           !repeated[1].repeated && !tuple && !same_bytes(name, bytes_of("array"));
}

static place element_of(place at, const skm_parquet_node *repeated) {
    return wraps_element(at.node, repeated) ? (place){repeated + 1, false} : (place){repeated, true};
}

static const skm_parquet_node *member_named(const skm_parquet_node *group, skm_bytes name) {
    const skm_parquet_node *child = group + 1;
    for (uint32_t i = 0; i < group->child_count; i++, child = skm_parquet_next_sibling(child)) {
        if (same_bytes(child->name, name)) {
            return child;
        }
    }
    return NULL;
}

typedef struct listing {
    char text[LISTING_MAX + 1];
    size_t size;
    size_t left_out;
    char path[SKM_PARQUET_NAME_MAX];
} listing;

static size_t extend_path(listing *list, size_t length, skm_bytes piece) {
    size_t size = skm_min(piece.size, sizeof list->path - length);
    memcpy(list->path + length, piece.data, size);
    return length + size;
}

static void list_columns(listing *list, place at, size_t length) {
    const skm_parquet_node *repeated = repeated_node(at);
    if (repeated != NULL) {
        list_columns(list, element_of(at, repeated), extend_path(list, length, bytes_of("[]")));
    } else if (is_group(at.node)) {
        length = length > 0 ? extend_path(list, length, bytes_of(".")) : 0;
        const skm_parquet_node *child = at.node + 1;
        for (uint32_t i = 0; i < at.node->child_count; i++, child = skm_parquet_next_sibling(child)) {
            list_columns(list, (place){child, false}, extend_path(list, length, child->name));
        }
    } else if (list->size + strlen(", ") + length > LISTING_MAX) {
        list->left_out++;
    } else {
        list->size += (size_t)snprintf(list->text + list->size, sizeof list->text - list->size, "%s%.*s",
                                       list->size > 0 ? ", " : "", (int)length, list->path);
    }
}

typedef struct resolver {
    const skm_parquet_node *root;
    skm_parquet_field *field;
    place at;
    bool several; /* the path may select more than one value of a row */
} resolver;

static skm_status fail_missing(const resolver *self, skm_error *error) {
    listing list = {0};
    list_columns(&list, (place){self->root, false}, 0);
    char more[48] = "";
    if (list.left_out > 0) {
        snprintf(more, sizeof more, " and %zu more", list.left_out);
    }
    return skm_fail(error, SKM_ERROR_NOT_FOUND, "there is no column '%s'; %s%s%s", self->field->path,
                    list.size > 0 ? "the columns are " : "the file has none", list.text, more);
}

static skm_status fail_struct(const resolver *self, const char *path, skm_error *error) {
    listing list = {0};
    skm_bytes given = bytes_of(path);
    list_columns(&list, self->at, extend_path(&list, 0, given));
    return skm_fail(error, SKM_ERROR_NOT_FOUND, "'%s' is a group of columns; name one of them: %s%s",
                    self->field->path, list.text, list.left_out > 0 ? ", ..." : "");
}

static skm_status enter_list(resolver *self, const skm_parquet_node *repeated, uint64_t element,
                             skm_error *error) {
    if (repeated->type.repetition > SKM_PARQUET_LISTS_MAX) {
        return skm_fail(error, SKM_ERROR_LIMIT, "column '%s' lies within more than %d lists",
                        self->field->path, SKM_PARQUET_LISTS_MAX);
    }
    self->field->lists[repeated->type.repetition] =
        (struct skm_parquet_list){element, repeated->type.definition};
    self->at = element_of(self->at, repeated);
    return SKM_OK;
}

static bool has_text_keys(place at, const skm_parquet_node *repeated) {
    return at.node->type.kind == SKM_PARQUET_KIND_MAP && repeated != at.node && repeated->child_count == 2 &&
           !repeated[1].repeated && repeated[1].type.kind >= SKM_PARQUET_KIND_TEXT &&
           repeated[1].type.kind <= SKM_PARQUET_KIND_BOOLEAN;
}

static skm_status enter_map(resolver *self, const skm_parquet_node *repeated, skm_bytes key,
                            skm_error *error) {
    skm_parquet_field *field = self->field;
    if (field->has_key || key.size > sizeof field->key) {
        return skm_fail(error, SKM_ERROR_ARGUMENT,
                        "'%s': a path may name one key of a map, of at most %zu bytes; '[].value' takes all",
                        field->path, sizeof field->key);
    }
    SKM_TRY(enter_list(self, repeated, SKM_PARQUET_EVERY_ELEMENT, error));
    const skm_parquet_node *keys = repeated + 1;
    field->has_key = true;
    field->keys = (skm_parquet_column_choice){keys->column, keys->type};
    field->key_size = key.size;
    memcpy(field->key, key.data, key.size);
    self->at = (place){skm_parquet_next_sibling(keys), false};
    return SKM_OK;
}

/* Takes the member whose name covers the most steps from *step on, and leaves *step at the last of them. */
static bool enter_member(resolver *self, const skm_field_path *path, size_t *step) {
    for (size_t last = path->count; is_group(self->at.node) && last-- > *step;) {
        const skm_parquet_node *member = member_named(self->at.node, skm_field_path_span(path, *step, last));
        if (member != NULL) {
            self->at = (place){member, false};
            *step = last;
            return true;
        }
    }
    return false;
}

static skm_status follow_path(resolver *self, const char *text, skm_error *error) {
    skm_field_path path;
    SKM_TRY(skm_field_path_parse(text, &path, error));
    for (size_t i = 0; i < path.count; i++) {
        const skm_field_step *step = &path.steps[i];
        const skm_parquet_node *repeated = repeated_node(self->at);
        if (repeated != NULL && step->kind != SKM_STEP_MEMBER) {
            bool every = step->kind == SKM_STEP_EVERY_ELEMENT;
            self->several |= every;
            SKM_TRY(enter_list(self, repeated, every ? SKM_PARQUET_EVERY_ELEMENT : step->index, error));
        } else if (repeated != NULL && has_text_keys(self->at, repeated)) {
            SKM_TRY(enter_map(self, repeated, step->text, error));
        } else if (repeated != NULL || !enter_member(self, &path, &i)) {
            return fail_missing(self, error);
        }
    }
    return SKM_OK;
}

static skm_status check_leaf(const resolver *self, bool weight, skm_error *error) {
    const skm_parquet_node *node = self->at.node;
    const char *path = self->field->path;
    if (node->type.kind == SKM_PARQUET_KIND_OTHER || (node->type.kind == SKM_PARQUET_KIND_REAL && !weight)) {
        return skm_fail(error, SKM_ERROR_UNSUPPORTED, "column '%s' holds %s; only %s can be read", path,
                        node->holds,
                        weight ? "whole and floating-point numbers, and strings of them,"
                               : "strings, binary, whole numbers and booleans");
    }
    if (weight && self->several) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "column '%s' is a list, but a row has one weight", path);
    }
    return SKM_OK;
}

skm_status skm_parquet_resolve(const skm_parquet_schema *schema, const char *path, bool weight,
                               skm_parquet_field *field, skm_error *error) {
    *field = (skm_parquet_field){0};
    snprintf(field->path, sizeof field->path, "%s", path);
    resolver self = {.root = schema->nodes, .field = field};
    self.at.node = member_named(self.root, bytes_of(path));
    if (self.at.node == NULL) {
        self.at.node = self.root;
        SKM_TRY(follow_path(&self, path, error));
    }
    const place named = self.at;
    for (const skm_parquet_node *repeated; (repeated = repeated_node(self.at)) != NULL;) {
        self.several = true;
        SKM_TRY(enter_list(&self, repeated, SKM_PARQUET_EVERY_ELEMENT, error));
    }
    if (is_group(self.at.node)) {
        self.at = named;
        return fail_struct(&self, path, error);
    }
    field->values = (skm_parquet_column_choice){self.at.node->column, self.at.node->type};
    return check_leaf(&self, weight, error);
}
