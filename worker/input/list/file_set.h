/* Telling whether two paths lead to one file. Device and inode numbers cannot decide that alone: they repeat
 * among the Btrfs subvolumes of an NFS export, and on some FUSE and SMB mounts. */
#ifndef SKM_WORKER_INPUT_LIST_FILE_SET_H
#define SKM_WORKER_INPUT_LIST_FILE_SET_H

#include <stdbool.h>
#include <stdint.h>
#include <sys/stat.h>

#include "core/base/error.h"

enum { SKM_FILE_SET_ENTRY_BYTES = 64 }; /* with its node in the tree, as malloc rounds them */

/* A file, as one path reached it. */
typedef struct skm_file_id {
    uint64_t facts[2]; /* a hash of what all paths to it agree on */
    uint32_t path;     /* a hash of this one, links resolved */
    uint32_t mount;    /* the one that holds its only name; 0 if it has other names, or that is not known */
} skm_file_id;

/* `real` is its path with links resolved, or NULL if it has none. */
skm_file_id skm_file_id_of(const char *real, const struct stat *about);

/* An identity that only this path has. Snapshots of a folder agree in every fact, and may still hold
 * different files. */
skm_file_id skm_file_id_of_path(const char *real);

bool skm_file_id_same(skm_file_id a, skm_file_id b);

/* Start from {0}. */
typedef struct skm_file_set {
    void *tree;
} skm_file_set;

bool skm_file_set_holds(const skm_file_set *set, skm_file_id id);
skm_status skm_file_set_add(skm_file_set *set, skm_file_id id, skm_error *error);
void skm_file_set_release(skm_file_set *set);

#endif
