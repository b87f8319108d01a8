/* --lower and --normalize. Neither looks across an ASCII separator or a byte that is not UTF-8. */
#ifndef SKM_CORE_TEXT_UNICODE_FOLD_H
#define SKM_CORE_TEXT_UNICODE_FOLD_H

#include "core/text/unicode/characters.h"

/* Appends the folded text, and leaves room for SKM_SCAN_SLACK bytes after it. Reads as far past the text's
 * end. */
skm_status skm_fold(const skm_characters *characters, const uint8_t *text, size_t size, skm_buffer *out,
                    skm_error *error);

/* Where to cut the start of a long token so that its halves fold as the whole would. Failing any such place,
 * as in a token that is all combining marks, the next best. Always between two characters, and above 0. */
size_t skm_fold_cut(const skm_characters *characters, const uint8_t *text, size_t size);

#endif
