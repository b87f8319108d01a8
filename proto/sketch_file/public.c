#include <sketchmill/file.h>

#include <fcntl.h>
#include <unistd.h>

#include "core/base/buffer.h"
#include "proto/os/file_io.h"
#include "proto/os/system.h"
#include "proto/sketch_file/sketch_file.h"

static uint64_t memory_cap(uint64_t max_memory) {
    return max_memory != 0 ? max_memory : skm_usable_memory();
}

skm_status skm_sketch_save(const skm_sketch *sketch, const char *path, skm_error *error) {
    skm_output *output = NULL;
    /* The library never prints, so here "-" is a file like any other. */
    skm_status status = skm_output_open(strcmp(path, "-") == 0 ? "./-" : path, &output, error);
    if (status == SKM_OK) {
        status = skm_sketch_write(sketch, skm_output_writer(output), error);
    }
    if (status == SKM_OK) {
        status = skm_output_commit(output, true, error);
    }
    skm_output_destroy(&output);
    return status;
}

skm_status skm_sketch_load(const char *path, uint64_t max_memory, skm_sketch **out, skm_error *error) {
    *out = NULL;
    skm_file file = {open(path, O_RDONLY | O_CLOEXEC), path};
    if (file.fd < 0) {
        return skm_fail_errno(error, "cannot open %s", path);
    }
    const skm_status status = skm_sketch_read(skm_file_reader(&file), memory_cap(max_memory), out, error);
    if (status != SKM_OK && status != SKM_ERROR_IO) {
        skm_error_prefix(error, "%s", path);
    }
    close(file.fd);
    return status;
}

skm_status skm_sketch_save_bytes(const skm_sketch *sketch, void **bytes, size_t *size, skm_error *error) {
    skm_buffer buffer = {0};
    const skm_status status = skm_sketch_write(sketch, skm_buffer_writer(&buffer), error);
    if (status != SKM_OK) {
        skm_buffer_release(&buffer);
    }
    *bytes = buffer.data;
    *size = buffer.size;
    return status;
}

skm_status skm_sketch_load_bytes(const void *bytes, size_t size, uint64_t max_memory, skm_sketch **out,
                                 skm_error *error) {
    skm_bytes rest = {bytes, size};
    return skm_sketch_read(skm_bytes_reader(&rest), memory_cap(max_memory), out, error);
}
