/* The "Keys" options, of every command that makes keys or records how they are made. */
#ifndef SKM_CLI_OPTIONS_KEYS_H
#define SKM_CLI_OPTIONS_KEYS_H

#include "cli/command.h"
#include "core/text/key_options.h"

extern const cli_option_group cli_key_group;

/* `recorded` holds the key options of a sketch that the keys must suit, and is NULL if there is none.
 * Options that contradict it are refused. */
skm_status cli_key_options(const cli_args *args, const skm_key_options *recorded, skm_key_options *out,
                           skm_error *error);

/* For a command that has defaults of its own. */
skm_status cli_key_options_from(const cli_args *args, skm_key_options defaults, skm_key_options *out,
                                skm_error *error);

/* Leaves *unit alone unless --document is given. */
skm_status cli_document_unit(const cli_args *args, skm_document_unit *unit, skm_error *error);

#endif
