#include "worker/input/formats/archive/library.h"

#include <pthread.h>

#include "core/base/bytes.h"
#include "proto/os/shared_library.h"

#define FUNCTION(name) SKM_SHARED_FUNCTION(skm_libarchive, archive_, name),

static const skm_shared_function functions[] = {SKM_LIBARCHIVE_FUNCTIONS(FUNCTION)};

static skm_libarchive loaded;
static skm_error failure;

static void load(void) {
    skm_shared_library library = {"libarchive.so.13", "tar and zip need libarchive", functions,
                                  SKM_LENGTH(functions)};
    if (skm_shared_library_load(&library, &loaded, &failure) == SKM_OK) {
        loaded.utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", (locale_t)0);
    }
}

skm_status skm_libarchive_load(const skm_libarchive **out, skm_error *error) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, load);
    *out = &loaded;
    if (failure.status == SKM_OK) {
        return SKM_OK;
    }
    skm_error_set(error, SKM_ERROR_IO, "%s", failure.message);
    skm_error_set_blame(error, SKM_BLAME_WORKER);
    return SKM_ERROR_IO;
}
