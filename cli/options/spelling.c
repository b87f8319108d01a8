#include "cli/options/spelling.h"

#include <stdio.h>
#include <string.h>

#include "core/base/spelling.h"

static skm_short_text as_flag(const char *field) {
    if (strcmp(field, "ngram") == 0) {
        return (skm_short_text){"-n"};
    }
    skm_short_text flag;
    snprintf(flag.text, sizeof flag.text, "--%s", field);
    for (char *at = flag.text; (at = strchr(at, '_')) != NULL;) {
        *at = '-';
    }
    return flag;
}

void cli_spell_options_as_flags(void) {
    skm_set_option_speller(as_flag);
}
