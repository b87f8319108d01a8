/* Numbers as users type them. Each call returns false unless all of `text` is such a number. */
#ifndef SKM_CLI_OPTIONS_NUMBERS_H
#define SKM_CLI_OPTIONS_NUMBERS_H

#include <stdbool.h>
#include <stdint.h>

/* 50000, 5e4 or 50k: a whole number that fits 64 bits. k, M, G and T are powers of 1000. */
bool cli_parse_count(const char *text, uint64_t *value);
/* 4096, 64M, 64MiB or 1.5G, in powers of 1024, rounded down to whole bytes. */
bool cli_parse_size(const char *text, uint64_t *value);
/* A finite decimal number. */
bool cli_parse_real(const char *text, double *value);

#endif
