/* The command line's names for the options that the library's messages mention. */
#ifndef SKM_CLI_OPTIONS_SPELLING_H
#define SKM_CLI_OPTIONS_SPELLING_H

/* From now on "cell_bits" reads "--cell-bits". */
void cli_spell_options_as_flags(void);

#endif
