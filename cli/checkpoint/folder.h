/* A checkpoint's files: a lock, a manifest, and the pieces that it names. A piece is on disk before any
 * manifest names it, and a manifest replaces the last one whole, so a kill at any moment leaves a sound
 * checkpoint. */
#ifndef SKM_CLI_CHECKPOINT_FOLDER_H
#define SKM_CLI_CHECKPOINT_FOLDER_H

#include "checkpoint.pb-c.h"
#include "core/base/stream.h"

typedef struct cli_checkpoint_folder {
    const char *path;
    int fd;
    int lock_fd;
} cli_checkpoint_folder;

/* Makes the folder if it is missing. Borrows the path. Close *out even after a failure. */
skm_status cli_checkpoint_folder_open(const char *path, cli_checkpoint_folder *out, skm_error *error);
void cli_checkpoint_folder_close(cli_checkpoint_folder *folder);

/* *out is NULL if there is none; release it with skm_message_free. */
skm_status cli_checkpoint_read_manifest(const cli_checkpoint_folder *folder, Skm__Manifest **out,
                                        skm_error *error);
/* Then removes the pieces that it does not name. With NULL, removes the manifest and every piece. */
skm_status cli_checkpoint_write_manifest(const cli_checkpoint_folder *folder, const Skm__Manifest *manifest,
                                         skm_error *error);

/* False for a NULL manifest. */
bool cli_manifest_names(const Skm__Manifest *manifest, uint64_t hash);

/* Each fails at the end if the bytes are not those that `piece` describes. */
skm_status cli_checkpoint_read_piece(const cli_checkpoint_folder *folder, const Skm__Piece *piece,
                                     skm_writer to, skm_error *error);
skm_status cli_checkpoint_write_piece(const cli_checkpoint_folder *folder, const Skm__Piece *piece,
                                      skm_reader from, skm_error *error);

#endif
