/* A folder for one run, mode 0700. It is removed however the run ends: after kill -9, by a small process
 * that waits for this one's death. */
#ifndef SKM_CLI_PRIVATE_DIR_H
#define SKM_CLI_PRIVATE_DIR_H

#include "core/base/error.h"

typedef struct cli_private_dir cli_private_dir;

/* `parent` NULL means $TMPDIR, or /tmp. */
skm_status cli_private_dir_new(const char *parent, cli_private_dir **out, skm_error *error);
/* Absolute. */
const char *cli_private_dir_path(const cli_private_dir *dir);
void cli_private_dir_destroy(cli_private_dir **dir);

#endif
