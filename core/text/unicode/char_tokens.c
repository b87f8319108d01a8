#include "core/text/unicode/char_tokens.h"

#include "core/text/unicode/characters.h"

enum { SLICE = 2048 };

/* Unicode's property White_Space, past ASCII. It is spelled out so that the keys depend on no tables. */
static bool is_wide_space(ucs4_t code) {
    return code == 0x85 || code == 0xa0 || code == 0x1680 || (code >= 0x2000 && code <= 0x200a) ||
           code == 0x2028 || code == 0x2029 || code == 0x202f || code == 0x205f || code == 0x3000;
}

skm_status skm_write_char_tokens(skm_bytes text, skm_writer to, skm_error *error) {
    uint8_t spaced[2 * SLICE + SKM_UTF8_MAX];
    for (size_t at = 0; at < text.size;) {
        uint8_t *out = spaced;
        for (size_t end = skm_min(at + SLICE, text.size); at < end; *out++ = ' ') {
            if (text.data[at] < 0x80) {
                *out++ = text.data[at++];
                continue;
            }
            ucs4_t code = 0;
            size_t size = skm_utf8_next(text.data + at, text.size - at, &code);
            out = is_wide_space(code) ? out : mempcpy(out, text.data + at, size);
            at += size;
        }
        SKM_TRY(skm_write(to, spaced, (size_t)(out - spaced), error));
    }
    return SKM_OK;
}
