/* Which names --include and --exclude leave to be read, in folders, buckets and archives. */
#ifndef SKM_WORKER_INPUT_LIST_SELECTION_H
#define SKM_WORKER_INPUT_LIST_SELECTION_H

#include <stdbool.h>

#include "core/base/error.h"
#include "input.pb-c.h"

enum { SKM_PATTERNS_MAX = 256, SKM_PATTERN_MAX = 1024 };

typedef enum skm_selection {
    SKM_EXCLUDED,
    SKM_SELECTED,       /* no --include names it; if there are any, they choose among an archive's members */
    SKM_INCLUDED_WHOLE, /* an --include names it, or what holds it */
} skm_selection;

skm_status skm_selection_check(const Skm__ReadOptions *options, skm_error *error);

/* `path` is as the user would write it, and `inside` is the end of it that the user did not give. */
bool skm_selection_excludes(const Skm__ReadOptions *options, const char *path, const char *inside);
bool skm_selection_includes(const Skm__ReadOptions *options, const char *path, const char *inside);
skm_selection skm_select_file(const Skm__ReadOptions *options, const char *path, const char *inside);

/* Hidden names are excluded too, as they are in a folder. */
skm_selection skm_select_member(const Skm__ReadOptions *options, const char *name, bool archive_included);

#endif
