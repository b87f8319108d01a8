#include "proto/sketch_file/compact_file.h"

#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "proto/sketch_file/header.h"
#include "proto/sketch_file/rows.h"
#include "proto/storage/spool.h"

/* A smaller one is read and checked whole in no time. */
#define LEAST_BODY_BYTES (256 * SKM_KIB)

struct skm_compact_file {
    skm_span whole;
    skm_span unread; /* by `frames` */
    skm_frame_reader frames;
    skm_sketch_header header;
    uint64_t body_start; /* where its first frame begins */
    skm_sketch *sketch;
};

/* All frames of a body of rows are full but the last, so each byte's place is known. */
static skm_status read_body(void *context, uint64_t offset, void *bytes, size_t size, skm_error *error) {
    const skm_compact_file *file = context;
    for (size_t done = 0, step; done < size; done += step, offset += step) {
        const uint64_t heads = offset / SKM_FRAME_PAYLOAD_MAX * SKM_FRAME_OVERHEAD + SKM_FRAME_HEAD_BYTES;
        step = skm_min(size - done, SKM_FRAME_PAYLOAD_MAX - offset % SKM_FRAME_PAYLOAD_MAX);
        SKM_TRY(skm_span_read(file->whole, file->body_start + heads + offset, (uint8_t *)bytes + done, step,
                              error));
    }
    return SKM_OK;
}

static bool is_large_and_compact(skm_compact_file *file) {
    const skm_sketch_header *header = &file->header;
    file->unread = file->whole;
    if (skm_header_read(&file->frames, skm_span_reader(&file->unread), &file->header, NULL) != SKM_OK ||
        header->shape.kind != SKM_COMPACT || header->body_bytes < LEAST_BODY_BYTES ||
        header->body_bytes > file->whole.size) {
        return false;
    }
    file->body_start = file->frames.position;
    const uint64_t frames = (header->body_bytes - 1) / SKM_FRAME_PAYLOAD_MAX + 2; /* with the end */
    return file->whole.size == file->body_start + header->body_bytes + frames * SKM_FRAME_OVERHEAD;
}

static skm_status read_directory(skm_compact_file *file, skm_error *error) {
    const skm_sketch_header *header = &file->header;
    SKM_TRY(skm_sketch_from_shape(&header->shape, &file->sketch, error));
    skm_sketch_set_totals(file->sketch, &header->totals);
    skm_rows_reader rows = {.frames = &file->frames, .header = header, .sketch = file->sketch};
    SKM_TRY(skm_compact_read_directory(file->sketch, skm_rows_body(&rows), header->body_bytes,
                                       (skm_range_reader){read_body, file}, error));
    return skm_sketch_row_count(file->sketch) == header->rows ? SKM_OK : skm_fail_row_count(error);
}

skm_status skm_compact_file_open(const char *path, skm_compact_file **out, skm_error *error) {
    *out = NULL;
    struct stat facts;
    /* Not opened first: a named pipe's writer would lose its reader. */
    if (stat(path, &facts) != 0 || !S_ISREG(facts.st_mode)) {
        return SKM_OK;
    }
    skm_compact_file *file = calloc(1, sizeof *file);
    if (file == NULL) {
        return skm_fail_memory(error);
    }
    file->whole = (skm_span){.fd = open(path, O_RDONLY | O_CLOEXEC), .size = (uint64_t)facts.st_size};
    const bool suits = file->whole.fd >= 0 && is_large_and_compact(file);
    const skm_status status = suits ? read_directory(file, error) : SKM_OK;
    if (!suits || status != SKM_OK) {
        skm_compact_file_close(&file);
    }
    *out = file;
    return status;
}

void skm_compact_file_close(skm_compact_file **file) {
    if (*file != NULL) {
        if ((*file)->whole.fd >= 0) {
            close((*file)->whole.fd);
        }
        skm_sketch_destroy(&(*file)->sketch);
        free(*file);
        *file = NULL;
    }
}

const skm_sketch *skm_compact_file_sketch(const skm_compact_file *file) {
    return file->sketch;
}
