/* Small jobs on the text of URLs, headers and listings. */
#ifndef SKM_WORKER_INPUT_STORAGE_REMOTE_TEXT_H
#define SKM_WORKER_INPUT_STORAGE_REMOTE_TEXT_H

#include <stdbool.h>

#include "core/base/bytes.h"

#define SKM_ALPHANUMERIC "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789"

/* Each of these ends `to` with a NUL, or returns false if `room` is too small. */
bool skm_text_copy(char *to, size_t room, const char *from, size_t size);
/* Appends to `to`. Letters, digits, "-._~" and the characters of `kept` stay as they are. */
bool skm_percent_encode(char *to, size_t room, const char *from, size_t size, const char *kept);

/* The byte that "%XX" at `text` stands for, or -1. */
int skm_percent_byte(const char *text);
/* In place. Returns the new length, which is more than strlen's if there was a "%00". */
size_t skm_percent_decode(char *text);

/* Moves `*text` past a decimal number below 2^63. */
bool skm_text_take_number(const char **text, uint64_t *out);
bool skm_text_consists_of(const char *text, const char *characters);
/* Whether it is all ASCII with no control character, and so fit for a header. */
bool skm_text_is_printable(const char *text);
/* Cuts white space from the end, and returns where the rest starts. */
char *skm_text_trim(char *text);

#endif
