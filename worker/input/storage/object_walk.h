/* Listing the objects that URLs name. */
#ifndef SKM_WORKER_INPUT_STORAGE_OBJECT_WALK_H
#define SKM_WORKER_INPUT_STORAGE_OBJECT_WALK_H

#include "worker/input/list/lister.h"

skm_status skm_objects_list(skm_storage_session *session, const char *const *urls, size_t count,
                            skm_lister *lister, skm_error *error);

#endif
