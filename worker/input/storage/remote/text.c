#include "worker/input/storage/remote/text.h"

#include <stdio.h>

bool skm_text_copy(char *to, size_t room, const char *from, size_t size) {
    if (size >= room) {
        return false;
    }
    memcpy(to, from, size);
    to[size] = '\0';
    return true;
}

bool skm_percent_encode(char *to, size_t room, const char *from, size_t size, const char *kept) {
    size_t used = strlen(to);
    for (size_t i = 0; i < size; i++) {
        unsigned char byte = (unsigned char)from[i];
        bool plain =
            byte != 0 && (strchr(SKM_ALPHANUMERIC "-._~", byte) != NULL || strchr(kept, byte) != NULL);
        used += (size_t)snprintf(to + used, room - used, plain ? "%c" : "%%%02X", byte);
        if (used >= room) {
            return false;
        }
    }
    return true;
}

static int hex_digit(char digit) {
    if (digit >= '0' && digit <= '9') {
        return digit - '0';
    }
    int lower = digit | ' ';
    return lower >= 'a' && lower <= 'f' ? lower - 'a' + 10 : -1;
}

int skm_percent_byte(const char *text) {
    if (text[0] != '%' || hex_digit(text[1]) < 0 || hex_digit(text[2]) < 0) {
        return -1;
    }
    return hex_digit(text[1]) * 16 + hex_digit(text[2]);
}

size_t skm_percent_decode(char *text) {
    size_t used = 0;
    for (const char *at = text; *at != '\0';) {
        int byte = skm_percent_byte(at);
        text[used++] = (char)(byte < 0 ? *at : byte);
        at += byte < 0 ? 1 : 3;
    }
    text[used] = '\0';
    return used;
}

bool skm_text_take_number(const char **text, uint64_t *out) {
    const char *start = *text;
    for (*out = 0; **text >= '0' && **text <= '9'; ++*text) {
        uint64_t digit = (uint64_t)(**text - '0');
        if (*out > (INT64_MAX - digit) / 10) {
            return false;
        }
        *out = *out * 10 + digit;
    }
    return *text != start;
}

bool skm_text_consists_of(const char *text, const char *characters) {
    return text[0] != '\0' && text[strspn(text, characters)] == '\0';
}

bool skm_text_is_printable(const char *text) {
    while (*text >= ' ' && *text <= '~') {
        text++;
    }
    return *text == '\0';
}

char *skm_text_trim(char *text) {
    static const char blanks[] = " \t\r\n";
    size_t size = strlen(text);
    while (size > 0 && strchr(blanks, text[size - 1]) != NULL) {
        text[--size] = '\0';
    }
    return text + strspn(text, blanks);
}
