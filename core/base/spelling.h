/* How messages name an option. The library knows one by its field, as "cell_bits"; a program whose users
 * write it otherwise says how. */
#ifndef SKM_CORE_BASE_SPELLING_H
#define SKM_CORE_BASE_SPELLING_H

#include "core/base/units.h"

/* Call it before any thread starts. */
void skm_set_option_speller(skm_short_text (*speller)(const char *field));

skm_short_text skm_spell_option(const char *field);
/* For an argument list: the text lasts until the end of the statement. */
#define SKM_SPELL(field) (skm_spell_option(field).text)

#endif
