/* Where a server listens, and whom it admits. */
#ifndef SKM_COORDINATOR_SERVER_OPTIONS_H
#define SKM_COORDINATOR_SERVER_OPTIONS_H

#include <stdbool.h>

#include "core/base/error.h"

typedef struct skm_server_options {
    const char *endpoint;       /* the port may be `*` */
    const char *key_file;       /* the coordinator's keys; NULL for no encryption */
    bool insecure;              /* allows no keys on an address beyond this machine */
    const char *key_text;       /* stands in for `key_file` */
    bool limit_peers;           /* keeps descriptors back for files; for one server of a process */
    const skm_notices *notices; /* hears when that limit is reached; may be NULL */
} skm_server_options;

#endif
