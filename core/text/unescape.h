/* The hot loop of reading a JSON string. */
#ifndef SKM_CORE_TEXT_UNESCAPE_H
#define SKM_CORE_TEXT_UNESCAPE_H

#include <stdint.h>

/* What each byte means after a backslash; 0 for `u`, and for those that may not follow one. */
extern const uint8_t skm_short_escapes[256];

enum { SKM_UNESCAPE_TAIL = 8 };

/* Decodes plain bytes and two-byte escapes, up to a quote, a control byte, another escape, or the last
 * SKM_UNESCAPE_TAIL bytes. Returns how far it came, and moves *out, which needs room for all the input. */
const uint8_t *skm_unescape_simple(const uint8_t *at, const uint8_t *end, uint8_t **out);

#endif
