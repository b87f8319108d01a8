/* Making a folder's names durable, where the file system offers that. */
#ifndef SKM_PROTO_STORAGE_FOLDER_SYNC_H
#define SKM_PROTO_STORAGE_FOLDER_SYNC_H

typedef enum skm_folder_sync {
    SKM_FOLDER_SYNCED,
    /* The file system syncs no folder, or this one may not be read. Nothing is wrong with the disk. */
    SKM_FOLDER_SYNC_REFUSED,
    SKM_FOLDER_SYNC_FAILED,
} skm_folder_sync;

/* Unless it is synced, errno says why. */
skm_folder_sync skm_sync_open_folder(int fd);
/* `path` is relative to the folder `at`, as for openat. */
skm_folder_sync skm_sync_folder(int at, const char *path);

#endif
