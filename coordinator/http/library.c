#include "coordinator/http/library.h"

#include <dlfcn.h>
#include <string.h>

static skm_status fail_loading(skm_error *error) {
    return skm_fail(error, SKM_ERROR_UNSUPPORTED, "--http needs libmicrohttpd: %s", dlerror());
}

static skm_status find(void *library, const char *name, void *function, skm_error *error) {
    void *found = dlsym(library, name);
    memcpy(function, &found, sizeof found);
    return found != NULL ? SKM_OK : fail_loading(error);
}

skm_status skm_mhd_load(skm_mhd *out, skm_error *error) {
    void *library = dlopen("libmicrohttpd.so.12", RTLD_NOW | RTLD_LOCAL);
    if (library == NULL) {
        return fail_loading(error);
    }
#define FIND(name) SKM_TRY(find(library, "MHD_" #name, &out->name, error))
    FIND(start_daemon);
    FIND(stop_daemon);
    FIND(get_connection_info);
    FIND(get_connection_values_n);
    FIND(lookup_connection_value);
    FIND(create_response_from_buffer);
    FIND(add_response_header);
    FIND(queue_response);
    FIND(destroy_response);
    return SKM_OK;
}
