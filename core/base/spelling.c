#include "core/base/spelling.h"

#include <stdio.h>

static skm_short_text as_it_is(const char *field) {
    skm_short_text name;
    snprintf(name.text, sizeof name.text, "%s", field);
    return name;
}

static skm_short_text (*spell)(const char *field) = as_it_is;

void skm_set_option_speller(skm_short_text (*speller)(const char *field)) {
    spell = speller;
}

skm_short_text skm_spell_option(const char *field) {
    return spell(field);
}
