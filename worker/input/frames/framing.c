#include "worker/input/frames/framing.h"

skm_status skm_framed_file_peek(skm_framed_file *file, uint64_t offset, size_t least, skm_bytes *bytes,
                                skm_error *error) {
    offset = skm_min(offset, file->size);
    if (offset < file->window_at ||
        skm_min(offset + least, file->size) > file->window_at + file->window_size) {
        SKM_TRY(skm_keep_alive(file->keepalive, error));
        skm_file_range rest = {.file = file->opened, .position = offset, .end = file->size};
        size_t size = 0;
        file->window_size = 0;
        SKM_TRY(skm_file_range_read(&rest, file->window, sizeof file->window, &size, error));
        file->window_at = offset;
        file->window_size = size;
    }
    size_t passed = offset - file->window_at;
    *bytes = (skm_bytes){file->window + passed, file->window_size - passed};
    return SKM_OK;
}
