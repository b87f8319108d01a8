#include "coordinator/jobs/checkpoint/snapshot.h"

#include <stdlib.h>

skm_status skm_snapshot_add(skm_snapshot *snapshot, Skm__PieceRole role, skm_blob *blob, skm_error *error) {
    if (snapshot->pieces.count == SKM_SNAPSHOT_PIECES_MAX) {
        return skm_fail(error, SKM_ERROR_LIMIT, "a checkpoint has at most %d pieces",
                        SKM_SNAPSHOT_PIECES_MAX);
    }
    SKM_TRY(skm_array_reserve(&snapshot->pieces, 1, error));
    skm_piece piece = {blob, SKM__PIECE__INIT};
    piece.about.role = role;
    skm_blob_retain(blob);
    snapshot->pieces.items[snapshot->pieces.count++] = piece;
    return SKM_OK;
}

skm_status skm_snapshot_seal(skm_snapshot *snapshot, skm_error *error) {
    for (size_t i = 0; i < snapshot->pieces.count; i++) {
        skm_piece *piece = &snapshot->pieces.items[i];
        piece->about.size = skm_blob_size(piece->blob);
        SKM_TRY(skm_blob_seal(piece->blob, &piece->about.hash, error));
    }
    return SKM_OK;
}

void skm_snapshot_release(skm_snapshot *snapshot) {
    for (size_t i = 0; i < snapshot->pieces.count; i++) {
        skm_blob_destroy(&snapshot->pieces.items[i].blob);
    }
    free(snapshot->pieces.items);
    *snapshot = (skm_snapshot){0};
}

skm_blob *skm_snapshot_find_role(const skm_snapshot *snapshot, Skm__PieceRole role) {
    for (size_t i = 0; i < snapshot->pieces.count; i++) {
        if (snapshot->pieces.items[i].about.role == role) {
            return snapshot->pieces.items[i].blob;
        }
    }
    return NULL;
}

skm_blob *skm_snapshot_find_hash(const skm_snapshot *snapshot, uint64_t hash) {
    for (size_t i = 0; i < snapshot->pieces.count; i++) {
        if (snapshot->pieces.items[i].about.hash == hash) {
            return snapshot->pieces.items[i].blob;
        }
    }
    return NULL;
}

Skm__Snapshot *skm_snapshot_encode(const skm_snapshot *snapshot, skm_snapshot_message *parts) {
    skm__snapshot__init(&parts->snapshot);
    parts->snapshot.serial = snapshot->serial;
    parts->snapshot.n_pieces = snapshot->pieces.count;
    parts->snapshot.pieces = parts->pieces;
    for (size_t i = 0; i < snapshot->pieces.count; i++) {
        parts->pieces[i] = &snapshot->pieces.items[i].about;
    }
    return snapshot->pieces.count != 0 ? &parts->snapshot : NULL;
}
