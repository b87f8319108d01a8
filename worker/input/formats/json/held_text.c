#include "worker/input/formats/json/held_text.h"

#include <unistd.h>

#include "proto/os/file_io.h"
#include "proto/storage/spool.h"
#include "worker/input/storage/file.h"

void skm_held_init(skm_held_text *held, skm_tmp_folder tmp) {
    held->tmp = (skm_tmp_folder){skm_temporary_dir(tmp.path), tmp.standing};
    held->fd = -1;
    skm_held_clear(held);
}

void skm_held_clear(skm_held_text *held) {
    if (held->fd >= 0) {
        close(held->fd);
    }
    held->fd = -1;
    held->spilled = 0;
    held->size = 0;
}

static skm_status fail_disk(const skm_held_text *held, skm_error *error) {
    return skm_fail_scratch("a long JSON record", held->tmp, error);
}

static skm_status spill(skm_held_text *held, skm_error *error) {
    if (held->fd < 0 && skm_file_open_unnamed(held->tmp.path, &held->fd, NULL) != SKM_OK) {
        return fail_disk(held, error);
    }
    skm_file file = {held->fd, held->tmp.path};
    if (skm_write(skm_file_writer(&file), held->bytes, held->size, NULL) != SKM_OK) {
        return fail_disk(held, error);
    }
    held->spilled += held->size;
    held->size = 0;
    return SKM_OK;
}

skm_status skm_held_reserve(skm_held_text *held, size_t room, skm_error *error) {
    return sizeof held->bytes - held->size >= room ? SKM_OK : spill(held, error);
}

skm_status skm_held_write(skm_held_text *held, skm_writer to, skm_error *error) {
    if (held->spilled == 0) {
        return skm_write(to, held->bytes, held->size, error);
    }
    SKM_TRY(spill(held, error));
    for (uint64_t at = 0; at < held->spilled; at += SKM_INPUT_BLOCK) {
        size_t size = skm_min(SKM_INPUT_BLOCK, held->spilled - at);
        if (skm_read_at(held->fd, at, held->bytes, size, NULL) != SKM_OK) {
            return fail_disk(held, error);
        }
        SKM_TRY(skm_write(to, held->bytes, size, error));
    }
    return SKM_OK;
}
