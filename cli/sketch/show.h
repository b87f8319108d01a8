/* Telling the user about a sketch. */
#ifndef SKM_CLI_SKETCH_SHOW_H
#define SKM_CLI_SKETCH_SHOW_H

#include "cli/command.h"
#include "core/sketch/describe.h"

/* On standard output: a figure a line, or under --json one object. */
skm_status cli_show_description(const cli_args *args, const skm_description *description, skm_error *error);

/* Says nothing unless the sketch is overfull or saturated. */
void cli_show_warning(const char *label, const skm_description *description);

/* For a sketch that has just been saved to `place`: any warning, and under --json its description. */
skm_status cli_show_saved(const cli_args *args, const char *place, const skm_sketch *sketch,
                          skm_error *error);

#endif
