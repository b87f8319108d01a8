/* Reading and saving a SKETCH: a file, `-`, or `@NAME` on the coordinator that cli_connect_group names.
 * Every failure names it. */
#ifndef SKM_CLI_SKETCH_IO_H
#define SKM_CLI_SKETCH_IO_H

#include "cli/command.h"
#include "proto/sketch_file/sketch_file.h"

/* A sketch on its way somewhere waits in a temporary file once it is larger than this. */
#define CLI_SKETCH_SPOOL_MEMORY (2 * SKM_MIB)

static inline bool cli_sketch_is_named(const char *place) {
    return place[0] == '@';
}

/* For messages: `-` is "standard input". */
const char *cli_sketch_label(const char *place);

/* Returns `status`, and if it is a failure puts the sketch's name before the message. */
skm_status cli_sketch_blame(const char *place, skm_status status, skm_error *error);

/* Refuses a list that has standard input twice. */
skm_status cli_sketch_check_places(const char *const *places, size_t count, skm_error *error);

skm_status cli_sketch_load(const cli_args *args, const char *place, skm_sketch **out, skm_error *error);

/* Reads no more than it needs. */
skm_status cli_sketch_shape(const cli_args *args, const char *place, skm_shape *out, skm_error *error);

/* Gives `use` a loader that has read the header. */
typedef skm_status cli_loader_use(void *context, skm_loader *loader, skm_error *error);
skm_status cli_sketch_stream(const cli_args *args, const char *place, cli_loader_use *use, void *context,
                             skm_error *error);

typedef struct cli_sketch_output cli_sketch_output;

/* Open it before long work: it fails now on a path that cannot be written, a terminal, a bad name or an
 * absent coordinator. `place` NULL is a usage error that asks for -o. */
skm_status cli_sketch_output_open(const cli_args *args, const char *place, cli_sketch_output **out,
                                  skm_error *error);

/* Takes the bytes of one sketch file, which appear whole, in place of any older sketch, on commit. */
skm_writer cli_sketch_output_writer(cli_sketch_output *output);
skm_status cli_sketch_output_commit(cli_sketch_output *output, skm_error *error);

/* Writes and commits. */
skm_status cli_sketch_output_save(cli_sketch_output *output, const skm_sketch *sketch, skm_error *error);
void cli_sketch_output_destroy(cli_sketch_output **output);

#endif
