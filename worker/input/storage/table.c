#include "worker/input/storage/table.h"

#include "worker/input/storage/file.h"
#include "worker/input/storage/file_walk.h"
#include "worker/input/storage/object.h"
#include "worker/input/storage/object_walk.h"

static const skm_storage table[SKM_STORAGE_ROWS] = {
    {.holds = skm_is_url,
     .waits = true,
     .list = skm_objects_list,
     .open = skm_objects_open,
     .read = skm_objects_read,
     .identify = skm_objects_identify,
     .close = skm_objects_close,
     .release = skm_objects_release},
    {.list = skm_files_list,
     .open = skm_files_open,
     .read = skm_files_read,
     .identify = skm_files_identify,
     .close = skm_files_close},
};

skm_storage_sessions skm_storage_sessions_of(const char *root, skm_keepalive keepalive) {
    skm_storage_sessions sessions;
    for (size_t i = 0; i < SKM_STORAGE_ROWS; i++) {
        sessions.rows[i] = (skm_storage_session){.storage = &table[i], .root = root, .keepalive = keepalive};
    }
    return sessions;
}

void skm_storage_sessions_release(skm_storage_sessions *sessions) {
    for (size_t i = 0; i < SKM_STORAGE_ROWS; i++) {
        if (sessions->rows[i].state != NULL) {
            table[i].release(sessions->rows[i].state);
        }
    }
}

skm_storage_session *skm_storage_session_for(skm_storage_sessions *sessions, const char *path) {
    skm_storage_session *session = sessions->rows;
    while (session->storage->holds != NULL && !session->storage->holds(path)) {
        session++;
    }
    return session;
}

/* A process's share is libcurl, the libraries that it loads, and the system's certificates. */
skm_storage_memory skm_storage_memory_for(const Skm__ReadOptions *options) {
    return options->reads_urls
               ? (skm_storage_memory){.process = 12 * SKM_MIB, .thread = 2 * SKM_MIB, .listing = 32 * SKM_MIB}
               : (skm_storage_memory){0};
}

skm_status skm_storage_verify(const skm_open_file *file, const Skm__InputFile *listed, skm_error *error) {
    Skm__InputFile now = *listed;
    SKM_TRY(file->storage->identify(file, &now, error));
    const char *difference = now.size != listed->size                 ? "size"
                             : now.head_hash != listed->head_hash     ? "content"
                             : now.modified_ns != listed->modified_ns ? "modification time"
                                                                      : NULL;
    if (difference != NULL) {
        return skm_fail(error, SKM_ERROR_MISMATCH,
                        "the file changed during the run: its %s is not as it was when listed", difference);
    }
    return SKM_OK;
}
