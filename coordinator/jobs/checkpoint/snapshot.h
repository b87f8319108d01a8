/* A job's state at one moment, as a few blobs. Snapshots share the blobs that have not changed. */
#ifndef SKM_COORDINATOR_JOBS_CHECKPOINT_SNAPSHOT_H
#define SKM_COORDINATOR_JOBS_CHECKPOINT_SNAPSHOT_H

#include "coordinator/reduce/scratch.h"
#include "core/base/buffer.h"
#include "job.pb-c.h"

enum { SKM_SNAPSHOT_PIECES_MAX = 512 };

typedef struct skm_piece {
    skm_blob *blob;
    Skm__Piece about; /* its hash and size are set when the snapshot is sealed */
} skm_piece;

/* Start from {0}. */
typedef struct skm_snapshot {
    uint64_t serial;
    SKM_ARRAY(skm_piece) pieces;
} skm_snapshot;

/* Retains the blob. */
skm_status skm_snapshot_add(skm_snapshot *snapshot, Skm__PieceRole role, skm_blob *blob, skm_error *error);
/* Reads each new blob, so it belongs in a task. */
skm_status skm_snapshot_seal(skm_snapshot *snapshot, skm_error *error);
void skm_snapshot_release(skm_snapshot *snapshot);

/* These give a borrowed blob, or NULL. */
skm_blob *skm_snapshot_find_role(const skm_snapshot *snapshot, Skm__PieceRole role);
skm_blob *skm_snapshot_find_hash(const skm_snapshot *snapshot, uint64_t hash);

typedef struct skm_snapshot_message {
    Skm__Snapshot snapshot;
    Skm__Piece *pieces[SKM_SNAPSHOT_PIECES_MAX];
} skm_snapshot_message;

/* NULL for an empty snapshot. The result borrows from both. */
Skm__Snapshot *skm_snapshot_encode(const skm_snapshot *snapshot, skm_snapshot_message *parts);

#endif
