/* The storage of objects, which http://, https:// and s3:// URLs name: opening and reading them. */
#ifndef SKM_WORKER_INPUT_STORAGE_OBJECT_H
#define SKM_WORKER_INPUT_STORAGE_OBJECT_H

#include "worker/input/storage/remote/remote.h"
#include "worker/input/storage/storage.h"

/* What a session keeps. */
typedef struct skm_object_state {
    skm_remote_session *remote;
    /* The ends of the object that is opened next, if the listing has fetched them. Borrowed. */
    skm_bytes head;
    skm_bytes tail;
} skm_object_state;

/* Makes the state at first use, which loads libcurl. */
skm_status skm_objects_state(skm_storage_session *session, skm_object_state **out, skm_error *error);

/* Connections for one thread, confined to the session's root. */
skm_status skm_objects_connect(const skm_storage_session *session, skm_keepalive keepalive,
                               skm_remote_session **out, skm_error *error);

/* Gives the result of a call in remote.h the status and blame that a job expects of a storage. */
skm_status skm_objects_outcome(skm_status status, skm_error *error);

/* As in skm_storage. The identity is the size and the version, and every reply is checked against them. */
skm_status skm_objects_open(skm_storage_session *session, const Skm__InputFile *file, skm_open_file *out,
                            skm_error *error);
skm_status skm_objects_read(const skm_open_file *file, uint64_t offset, uint64_t until, uint8_t *to,
                            size_t size, skm_error *error);
skm_status skm_objects_identify(const skm_open_file *file, Skm__InputFile *about, skm_error *error);
void skm_objects_close(skm_open_file *file);
void skm_objects_release(void *state);

#endif
