/* The state folder. Each sketch has one file in it, its log: a snapshot, then the changes since. A log only
 * grows, or is replaced whole by a rename, so a copy made at any moment is a state that can be started.
 * Logs are named by random numbers. Different logs may be used from different threads. */
#ifndef SKM_COORDINATOR_NAMED_STATE_STORE_H
#define SKM_COORDINATOR_NAMED_STATE_STORE_H

#include "proto/storage/records.h"

typedef struct skm_store skm_store;

extern const skm_records_format skm_log_format;

/* Start from {0}, which is a log that has no file yet. */
typedef struct skm_log {
    uint64_t number;
    uint64_t salt;
    uint64_t size;
    uint64_t snapshot_size;
    /* A failure left it unknown what the file holds; only a restart can tell. After any other failure the
     * file is as it was. */
    bool in_doubt;
    uint64_t version;
} skm_log;

typedef struct skm_log_record {
    skm_bytes note;
    skm_span blob;
} skm_log_record;

/* Makes the folder if need be, and refuses one that another process holds. */
skm_status skm_store_open(const char *dir, skm_store **out, skm_error *error);
void skm_store_close(skm_store **store);

typedef struct skm_store_visitor {
    skm_record_visitor records;
    /* After a log's last record. */
    skm_status (*end)(void *context, const skm_log *log, skm_error *error);
    const skm_notices *notices;
    bool salvage; /* cuts a damaged log where the damage begins, instead of failing */
} skm_store_visitor;

/* Reads every log, moves torn ends to `.dropped` files, and removes unfinished snapshots. */
skm_status skm_store_recover(skm_store *store, const skm_store_visitor *visitor, skm_error *error);

/* These return once the change is on disk. */
skm_status skm_store_append(skm_store *store, skm_log *log, const skm_log_record *records, size_t count,
                            skm_error *error);
/* Starts the log afresh from a snapshot, in the given version of the format. */
skm_status skm_store_rewrite(skm_store *store, skm_log *log, uint64_t version, skm_bytes note,
                             skm_blob_source snapshot, skm_error *error);
skm_status skm_store_remove(skm_store *store, skm_log *log, skm_error *error);

#endif
