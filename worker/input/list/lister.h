/* A listing under way. A storage finds the files; this judges each, and decides what a fault means. */
#ifndef SKM_WORKER_INPUT_LIST_LISTER_H
#define SKM_WORKER_INPUT_LIST_LISTER_H

#include "core/base/buffer.h"
#include "worker/input/codecs/unpack.h"
#include "worker/input/input.h"
#include "worker/input/list/file_set.h"
#include "worker/input/list/folder_mix.h"
#include "worker/input/list/own_outputs.h"
#include "worker/input/storage/storage.h"

typedef struct skm_lister {
    const skm_listing *listing;
    skm_storage_session *session; /* for the path in hand */
    skm_file_notices file_notices;
    skm_unpacked *unpacked;
    uint32_t frame_searches; /* see describe.h */
    skm_file_set seen;
    skm_file_set passed_over; /* apart, since a binary file in a folder is refused if it is named later */
    skm_own_outputs outputs;
    const char *named_output;
    const char *found_result; /* a folder holds the file that the result is to replace, and it is not empty */
    size_t folder_length;     /* of the name that the user gave to the folder in hand */
    skm_folder_mix mix;
    skm_buffer archives; /* for found_archives.h: each one's id, then its entry in a listing */
    uint64_t archive_count;
    bool listed_content; /* some file that is not empty */
    uint64_t listed;
    uint64_t bytes; /* that the sets and the names read from folders take */
    skm_error fault;
} skm_lister;

typedef struct skm_found {
    const char *name; /* as the user would write it */
    bool named;       /* given by the user, not found in a folder */
    uint64_t size;
    skm_file_id id;
    bool described; /* by skm_lister_describe_quietly */
} skm_found;

/* The files found from now on are in this folder, which the user gave. NULL ends the last. */
void skm_lister_enter_folder(skm_lister *self, const char *name);

/* Whether --include and --exclude leave out a name in that folder, which then need not be opened. */
bool skm_lister_leaves_out(const skm_lister *self, const char *name, bool may_be_folder);

/* Does the slow part of skm_lister_add ahead, on any thread that has an *unpacked of its own, for a storage
 * that does not wait. False if there is a fault or a notice to give, which must then be found again in its
 * turn. */
bool skm_lister_describe_quietly(const skm_lister *self, const char *name, skm_unpacked **unpacked,
                                 Skm__InputFile *file);

/* Lists it, passes over it, or fails. `file` has its path, and any identity that the storage has at hand. */
skm_status skm_lister_add(skm_lister *self, const skm_found *found, Skm__InputFile *file, skm_error *error);
skm_status skm_lister_pass_over(skm_lister *self, const skm_found *found, const char *cause,
                                skm_error *error);
/* Lists a file that has been judged. */
skm_status skm_lister_take(skm_lister *self, const Skm__InputFile *file, skm_error *error);
skm_status skm_lister_remember(skm_lister *self, skm_file_set *set, skm_file_id id, skm_error *error);

/* Fails if the list has outgrown its memory, now that `found` files are known. */
skm_status skm_lister_check_room(const skm_lister *self, uint64_t found, skm_error *error);

/* Decides whether self->fault, met at `name`, ends the listing. */
skm_status skm_lister_settle(skm_lister *self, const char *name, skm_error *error);

#endif
