/* Archives that were found in folders. Their contents may lie beside them, so they wait until the listing
 * ends, and are read only if nothing else is. */
#ifndef SKM_WORKER_INPUT_LIST_FOUND_ARCHIVES_H
#define SKM_WORKER_INPUT_LIST_FOUND_ARCHIVES_H

#include "worker/input/list/lister.h"

/* Lists them all, or passes over them all. */
skm_status skm_found_archives_settle(skm_lister *lister, skm_error *error);

#endif
