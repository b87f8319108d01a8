/* The path to a field of a nested record: `a.b` is a member, `a[].b` takes every element and `a[0].b` one.
 *
 * A name may itself hold dots and brackets, and such a name wins. So a reader first looks for a member named
 * by the whole text, and only then does it matter whether the text is a valid path. */
#ifndef SKM_WORKER_INPUT_FORMATS_FIELD_PATH_H
#define SKM_WORKER_INPUT_FORMATS_FIELD_PATH_H

#include "core/base/bytes.h"
#include "core/base/error.h"

enum { SKM_FIELD_STEPS_MAX = 32 };

typedef enum skm_field_step_kind {
    SKM_STEP_MEMBER,
    SKM_STEP_EVERY_ELEMENT,
    SKM_STEP_ONE_ELEMENT
} skm_field_step_kind;

typedef struct skm_field_step {
    skm_field_step_kind kind;
    skm_bytes text; /* within the path's text: a member's name, or the brackets and what they hold */
    uint64_t index; /* of the one element, from 0 */
} skm_field_step;

typedef struct skm_field_path {
    size_t count; /* at least 1 */
    skm_field_step steps[SKM_FIELD_STEPS_MAX];
} skm_field_path;

/* `path` borrows `text`. Only a path's first step may be brackets with no name before them. */
skm_status skm_field_path_parse(const char *text, skm_field_path *path, skm_error *error);

/* The text of steps `first` to `last`, taken as one name. */
skm_bytes skm_field_path_span(const skm_field_path *path, size_t first, size_t last);

#endif
