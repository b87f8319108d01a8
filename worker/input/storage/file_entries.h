/* What a walk finds out about the entries of a folder. Most of a listing's time goes here, and none of it
 * depends on the entries before, so a large folder's are examined by several threads. */
#ifndef SKM_WORKER_INPUT_STORAGE_FILE_ENTRIES_H
#define SKM_WORKER_INPUT_STORAGE_FILE_ENTRIES_H

#include "worker/input/list/lister.h"

typedef struct skm_place {
    const char *path; /* absolute */
    const char *name; /* as the user would write it */
    const char *real; /* with links resolved; NULL if there is no such path */
    bool named;       /* given by the user, not found in a folder */
    struct stat about;
    skm_file_id id;
    const Skm__InputFile *described; /* if skm_lister_describe_quietly has done that */
} skm_place;

/* Fills in `id` from `about` and `real`. */
void skm_place_identify(skm_place *at);

typedef struct skm_entry {
    skm_place place; /* the entry owns its paths */
    bool left_out;   /* by --include or --exclude */
    int cause;       /* errno, if it could not be examined */
    Skm__InputFile file;
} skm_entry;

/* How many of a folder's `count` entries to examine at a time. */
size_t skm_entries_at_once(const skm_lister *lister, size_t count);
void skm_entries_examine(const skm_lister *lister, const skm_place *folder, char *const *names, size_t count,
                         skm_entry *entries);
void skm_entries_release(skm_entry *entries, size_t count);

#endif
