/* The table of storage. */
#ifndef SKM_WORKER_INPUT_STORAGE_TABLE_H
#define SKM_WORKER_INPUT_STORAGE_TABLE_H

#include "worker/input/storage/storage.h"

enum { SKM_STORAGE_ROWS = 2 };

/* One thread's sessions. */
typedef struct skm_storage_sessions {
    skm_storage_session rows[SKM_STORAGE_ROWS];
} skm_storage_sessions;

skm_storage_sessions skm_storage_sessions_of(const char *root, skm_keepalive keepalive);
void skm_storage_sessions_release(skm_storage_sessions *sessions);
skm_storage_session *skm_storage_session_for(skm_storage_sessions *sessions, const char *path);

/* The memory that fetching takes, which is none unless the job reads URLs. */
typedef struct skm_storage_memory {
    uint64_t process;
    uint64_t thread;  /* more, for each that reads */
    uint64_t listing; /* more, in the process that lists */
} skm_storage_memory;

skm_storage_memory skm_storage_memory_for(const Skm__ReadOptions *options);

/* SKM_ERROR_MISMATCH unless the file is as it was listed. */
skm_status skm_storage_verify(const skm_open_file *file, const Skm__InputFile *listed, skm_error *error);

#endif
