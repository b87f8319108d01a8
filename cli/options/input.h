/* The "Input" options that threshold, build and push share. */
#ifndef SKM_CLI_OPTIONS_INPUT_H
#define SKM_CLI_OPTIONS_INPUT_H

#include "cli/options/keys.h"
#include "input.pb-c.h"

extern const cli_option_group cli_input_group;

typedef struct cli_input {
    Skm__ReadOptions *read;
    const char **paths; /* the operands, then the names in --files-from */
    size_t path_count;
    char *listed_names;
    uint64_t path_bytes;       /* the memory that --files-from takes */
    const char *second_output; /* a file that the command writes beside its result; may be NULL */
} cli_input;

/* The paths are the operands from `first_operand` on; there may be none. `fractions` says whether
 * --weighted may have them. Release *out even after a failure. */
skm_status cli_input_parse(const cli_args *args, size_t first_operand, const skm_key_options *keys,
                           bool fractions, cli_input *out, skm_error *error);
void cli_input_release(cli_input *input);

#endif
