#include "cli/options/patterns.h"

#include <stdlib.h>

static skm_status take_all(const cli_args *args, const char *option, char ***patterns, size_t *count,
                           skm_error *error) {
    for (const char *pattern; (pattern = cli_text_at(args, option, *count)) != NULL;) {
        char **grown = reallocarray(*patterns, *count + 1, sizeof *grown);
        if (grown == NULL) {
            return skm_fail_memory(error);
        }
        grown[(*count)++] = (char *)pattern;
        *patterns = grown;
    }
    return SKM_OK;
}

skm_status cli_patterns_parse(const cli_args *args, Skm__ReadOptions *read, skm_error *error) {
    SKM_TRY(take_all(args, "include", &read->includes, &read->n_includes, error));
    return take_all(args, "exclude", &read->excludes, &read->n_excludes, error);
}

void cli_patterns_release(Skm__ReadOptions *read) {
    free(read->includes);
    free(read->excludes);
}
