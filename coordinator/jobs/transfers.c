/* Bulk bytes in and out, a chunk at a time. */
#include <stdlib.h>

#include "coordinator/jobs/state.h"
#include "proto/job/exchange.h"

skm_status skm_parts_receive(skm_jobs *jobs, skm_parts *parts, const skm_caller *caller,
                             const Skm__Upload *upload, skm_bytes chunk, skm_error *error) {
    if (upload->part == parts->count && upload->offset == 0 && chunk.size != 0) {
        SKM_TRY(skm_array_reserve(parts, 1, error));
        SKM_TRY(skm_blob_new(jobs->scratch, &parts->items[parts->count], error));
        parts->count++;
    }
    if (upload->part >= parts->count || upload->offset > skm_blob_size(parts->items[upload->part])) {
        return SKM_OK; /* an earlier chunk was lost, and silence has it sent again */
    }
    skm_blob *part = parts->items[upload->part];
    if (upload->offset == skm_blob_size(part)) {
        SKM_TRY(skm_write(skm_blob_writer(part), chunk.data, chunk.size, error));
    }
    skm_jobs_reply(jobs, caller, NULL, (skm_bytes){0});
    return SKM_OK;
}

uint64_t skm_parts_bytes(const skm_parts *parts) {
    uint64_t bytes = 0;
    for (size_t i = 0; i < parts->count; i++) {
        bytes += skm_blob_size(parts->items[i]);
    }
    return bytes;
}

void skm_parts_release(skm_parts *parts) {
    for (size_t i = 0; i < parts->count; i++) {
        skm_blob_destroy(&parts->items[i]);
    }
    free(parts->items);
    *parts = (skm_parts){0};
}

skm_status skm_jobs_send_chunk(skm_jobs *jobs, const skm_caller *caller, const skm_blob *blob,
                               uint64_t offset, skm_error *error) {
    if (blob == NULL || offset >= skm_blob_size(blob)) {
        return skm_fail(error, SKM_ERROR_NOT_FOUND, "there are no such bytes to fetch");
    }
    size_t size = skm_min(skm_blob_size(blob) - offset, SKM_JOB_CHUNK_BYTES);
    SKM_TRY(skm_blob_read(blob, offset, jobs->chunk, size, error));
    skm_jobs_reply(jobs, caller, NULL, (skm_bytes){jobs->chunk, size});
    return SKM_OK;
}
