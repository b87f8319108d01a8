/* How the storage of files lists a file, a folder, a pipe or "-". */
#ifndef SKM_WORKER_INPUT_STORAGE_FILE_WALK_H
#define SKM_WORKER_INPUT_STORAGE_FILE_WALK_H

#include "worker/input/list/lister.h"

skm_status skm_files_list(skm_storage_session *session, const char *const *paths, size_t count,
                          skm_lister *lister, skm_error *error);

#endif
