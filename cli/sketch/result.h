/* The rows of `threshold` as a sketch that answers for them: --format sketch or compact, and -o @NAME. */
#ifndef SKM_CLI_SKETCH_RESULT_H
#define SKM_CLI_SKETCH_RESULT_H

#include "cli/options/input.h"
#include "core/sketch/sketch.h"

typedef struct cli_result_sketch cli_result_sketch;

/* cli_output_group, with those formats. */
extern const cli_option_group cli_result_group;

/* *out is NULL if the options ask for plain rows. Fails now if `place` cannot be
 * written. Destroy *out even after a failure. */
skm_status cli_result_sketch_open(const cli_args *args, const char *place, const skm_key_options *keys,
                                  bool weighted, cli_result_sketch **out, skm_error *error);
/* It lacks its threshold. */
const skm_shape *cli_result_sketch_shape(const cli_result_sketch *result);
uint64_t cli_result_sketch_memory(const cli_result_sketch *result);
skm_status cli_result_sketch_add(cli_result_sketch *result, skm_key key, uint64_t count, skm_error *error);

/* No key that was left out has a count of `threshold` or more; `total` counts those keys too. Under --json,
 * describes the sketch. */
skm_status cli_result_sketch_commit(cli_result_sketch *result, uint64_t threshold, uint64_t total,
                                    skm_error *error);
void cli_result_sketch_destroy(cli_result_sketch **result);

#endif
