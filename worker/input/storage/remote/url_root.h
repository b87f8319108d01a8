/* A root that is a URL prefix. It ends at a whole segment: ".../data" holds ".../data/a" and not
 * ".../data2". */
#ifndef SKM_WORKER_INPUT_STORAGE_REMOTE_URL_ROOT_H
#define SKM_WORKER_INPUT_STORAGE_REMOTE_URL_ROOT_H

#include "worker/input/storage/remote/url.h"

/* Whether `root` can serve as one: a URL with no user, password or query, and no hidden "..". */
skm_status skm_url_root_check(const char *root, skm_error *error);

/* False too if `root` cannot serve, and for a path in which some server might find a "..". */
bool skm_url_root_holds(const char *root, const skm_url *url);

#endif
