/* A row of the table of storage: a kind of place that holds input. Only a row knows what its paths mean. */
#ifndef SKM_WORKER_INPUT_STORAGE_STORAGE_H
#define SKM_WORKER_INPUT_STORAGE_STORAGE_H

#include "input.pb-c.h"
#include "worker/input/source.h"

typedef struct skm_storage skm_storage;
struct skm_lister;

/* One thread's use of one storage. */
typedef struct skm_storage_session {
    const skm_storage *storage;
    const char *root;        /* if set, nothing outside it may be listed or opened */
    skm_keepalive keepalive; /* for a row that may wait long */
    void *state;             /* the row's, such as its connections; NULL at first */
} skm_storage_session;

typedef struct skm_open_file {
    const skm_storage *storage;
    void *handle; /* the row's */
} skm_open_file;

/* Errors name no file, but for those of `list`. */
struct skm_storage {
    bool (*holds)(const char *path); /* NULL for the last row, which takes the rest */
    /* Its reads call the session's keep-alive, so only the session's own thread may make them. */
    bool waits;
    /* Gives the lister each file at or under each path, in an order that depends only on the names. */
    skm_status (*list)(skm_storage_session *session, const char *const *paths, size_t count,
                       struct skm_lister *lister, skm_error *error);
    /* `file` has its path, and whatever `list` or `identify` has said of it. */
    skm_status (*open)(skm_storage_session *session, const Skm__InputFile *file, skm_open_file *out,
                       skm_error *error);
    /* Gives all `size` bytes, or SKM_ERROR_MISMATCH. Reads are likely to go on from there up to `until`. */
    skm_status (*read)(const skm_open_file *file, uint64_t offset, uint64_t until, uint8_t *to, size_t size,
                       skm_error *error);
    /* Brings the size and the identity in `about` up to date. It is called in the listing, and before and
     * after each split. A row whose listing gave them, and whose every read checks them, need do nothing. */
    skm_status (*identify)(const skm_open_file *file, Skm__InputFile *about, skm_error *error);
    void (*close)(skm_open_file *file);
    void (*release)(void *state); /* NULL if it keeps none */
};

#endif
