#include "proto/os/shared_library.h"

#include <dlfcn.h>
#include <string.h>

static skm_status fail_loading(const skm_shared_library *library, skm_error *error) {
    return skm_fail(error, SKM_ERROR_UNSUPPORTED, "%s: %s", library->need, dlerror());
}

skm_status skm_shared_library_load(const skm_shared_library *library, void *pointers, skm_error *error) {
    void *handle = dlopen(library->file, RTLD_NOW | RTLD_LOCAL);
    if (handle == NULL) {
        return fail_loading(library, error);
    }
    for (size_t i = 0; i < library->function_count; i++) {
        void *found = dlsym(handle, library->functions[i].name);
        if (found == NULL) {
            return fail_loading(library, error);
        }
        memcpy((char *)pointers + library->functions[i].offset, &found, sizeof found);
    }
    return SKM_OK;
}
