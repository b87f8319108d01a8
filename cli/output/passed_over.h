/* What a command does about the files that its listing passed over. */
#ifndef SKM_CLI_OUTPUT_PASSED_OVER_H
#define SKM_CLI_OUTPUT_PASSED_OVER_H

#include "worker/input/input.h"

/* Fails if they left nothing to read, since an empty result would pass for the input's. */
skm_status cli_passed_over_check(skm_passed_over passed, uint64_t read_bytes, const Skm__ReadOptions *read,
                                 skm_error *error);

/* Warns if they outweigh what was read. Call it last, where no other line can bury it. */
void cli_passed_over_warn(skm_passed_over passed, uint64_t read_bytes);

#endif
