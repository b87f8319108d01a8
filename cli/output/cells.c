#include "cli/output/cells.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

void cli_print_safely(const char *text) {
    for (; *text != '\0'; text++) {
        putchar(iscntrl((unsigned char)*text) ? '?' : *text);
    }
}

void cli_print_cell(const char *text, int width) {
    const int padding = width - (int)strlen(text);
    cli_print_safely(text);
    printf("%*s  ", padding > 0 ? padding : 0, "");
}

skm_short_text cli_duration_text(uint64_t milliseconds) {
    uint64_t seconds = milliseconds / 1000;
    skm_short_text out;
    snprintf(out.text, sizeof out.text, "%" PRIu64 ":%02u:%02u", seconds / 3600,
             (unsigned)(seconds / 60 % 60), (unsigned)(seconds % 60));
    return out;
}
