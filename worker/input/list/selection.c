#include "worker/input/list/selection.h"

#include <fnmatch.h>
#include <stdio.h>
#include <string.h>

#include "worker/input/sniff/name.h"

static skm_status check_patterns(const char *option, char *const *patterns, size_t count, skm_error *error) {
    if (count > SKM_PATTERNS_MAX) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "%s may be given at most %d times", option,
                        SKM_PATTERNS_MAX);
    }
    for (size_t i = 0; i < count; i++) {
        if (patterns[i][0] == '\0' || strlen(patterns[i]) > SKM_PATTERN_MAX) {
            return skm_fail(error, SKM_ERROR_ARGUMENT, "%s takes a pattern of 1 to %d bytes", option,
                            SKM_PATTERN_MAX);
        }
    }
    return SKM_OK;
}

skm_status skm_selection_check(const Skm__ReadOptions *options, skm_error *error) {
    SKM_TRY(check_patterns("--include", options->includes, options->n_includes, error));
    return check_patterns("--exclude", options->excludes, options->n_excludes, error);
}

static const char *next_part(const char *path) {
    const char *slash = strchr(path, '/');
    return slash != NULL ? slash + 1 : NULL;
}

/* A match may start at any part of the path, and one that ends at a folder takes all that is in it. */
static bool matches(const char *given, const char *path, const char *inside) {
    while (strncmp(given, "./", 2) == 0 || strncmp(given, "**/", 3) == 0) {
        given = next_part(given);
    }
    char pattern[SKM_PATTERN_MAX + 1];
    snprintf(pattern, sizeof pattern, "%s", given);
    for (size_t end = strlen(pattern); end > 1 && pattern[end - 1] == '/'; end--) {
        pattern[end - 1] = '\0';
    }
    bool one_part = strchr(pattern, '/') == NULL;
    for (const char *part = one_part ? inside : path; part != NULL; part = next_part(part)) {
        if (fnmatch(pattern, part, FNM_LEADING_DIR | (one_part ? FNM_PATHNAME : 0)) == 0) {
            return true;
        }
    }
    return false;
}

static bool any_matches(char *const *patterns, size_t count, const char *path, const char *inside) {
    for (size_t i = 0; i < count; i++) {
        if (matches(patterns[i], path, inside)) {
            return true;
        }
    }
    return false;
}

bool skm_selection_excludes(const Skm__ReadOptions *options, const char *path, const char *inside) {
    return any_matches(options->excludes, options->n_excludes, path, inside);
}

bool skm_selection_includes(const Skm__ReadOptions *options, const char *path, const char *inside) {
    return any_matches(options->includes, options->n_includes, path, inside);
}

skm_selection skm_select_file(const Skm__ReadOptions *options, const char *path, const char *inside) {
    if (skm_selection_excludes(options, path, inside)) {
        return SKM_EXCLUDED;
    }
    if (skm_selection_includes(options, path, inside)) {
        return SKM_INCLUDED_WHOLE;
    }
    return options->n_includes == 0 || skm_named_content_of(path) == SKM_NAMED_ARCHIVE ? SKM_SELECTED
                                                                                       : SKM_EXCLUDED;
}

static bool is_hidden(const char *name) {
    for (const char *part = name; part != NULL; part = next_part(part)) {
        if (part[0] == '.' && strncmp(part, "./", 2) != 0 && strncmp(part, "../", 3) != 0) {
            return true;
        }
    }
    return false;
}

skm_selection skm_select_member(const Skm__ReadOptions *options, const char *name, bool archive_included) {
    while (strncmp(name, "./", 2) == 0) {
        name += 2;
    }
    if (is_hidden(name) || skm_selection_excludes(options, name, name)) {
        return SKM_EXCLUDED;
    }
    return archive_included ? SKM_INCLUDED_WHOLE : skm_select_file(options, name, name);
}
