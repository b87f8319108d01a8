/* `threshold -o @NAME`: the rows become a top sketch that answers exactly for them. */
#ifndef SKM_CLI_SKETCH_EXACT_TOP_H
#define SKM_CLI_SKETCH_EXACT_TOP_H

#include "cli/job/threshold.h"

typedef struct cli_exact_top cli_exact_top;

/* Fails now if `place` cannot be written. Destroy *out even after a failure. */
skm_status cli_exact_top_open(const cli_args *args, const char *place, uint64_t threshold,
                              const skm_key_options *keys, cli_exact_top **out, skm_error *error);
cli_row_sink cli_exact_top_sink(cli_exact_top *top);

/* `total` is the count of all keys in the input, the rare ones too. Under --json, describes the sketch. */
skm_status cli_exact_top_commit(cli_exact_top *top, uint64_t total, skm_error *error);
void cli_exact_top_destroy(cli_exact_top **top);

#endif
