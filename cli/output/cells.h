/* The cells of tables for people, on standard output. */
#ifndef SKM_CLI_OUTPUT_CELLS_H
#define SKM_CLI_OUTPUT_CELLS_H

#include "core/base/units.h"

/* Workers and clients choose these words, so none may steer the terminal. */
void cli_print_safely(const char *text);
/* Likewise, padded to `width`, and with the gap to the next column. */
void cli_print_cell(const char *text, int width);
/* As 1:02:03. */
skm_short_text cli_duration_text(uint64_t milliseconds);

#endif
