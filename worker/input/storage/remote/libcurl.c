#include "worker/input/storage/remote/libcurl.h"

#include <pthread.h>

#include "core/base/bytes.h"
#include "proto/os/shared_library.h"

static pthread_once_t once = PTHREAD_ONCE_INIT;
static skm_libcurl functions;
static skm_error outcome;

#define FUNCTION(name) SKM_SHARED_FUNCTION(skm_libcurl, curl_, name)
static const skm_shared_function wanted[] = {
    FUNCTION(global_init),   FUNCTION(version_info),     FUNCTION(easy_init),
    FUNCTION(easy_setopt),   FUNCTION(easy_getinfo),     FUNCTION(easy_pause),
    FUNCTION(easy_strerror), FUNCTION(easy_cleanup),     FUNCTION(multi_init),
    FUNCTION(multi_setopt),  FUNCTION(multi_add_handle), FUNCTION(multi_remove_handle),
    FUNCTION(multi_perform), FUNCTION(multi_poll),       FUNCTION(multi_info_read),
    FUNCTION(multi_cleanup), FUNCTION(slist_append),     FUNCTION(slist_free_all)};

static skm_status load(skm_libcurl *out, skm_error *error) {
    skm_shared_library library = {.file = "libcurl.so.4",
                                  .need = "reading URLs needs libcurl",
                                  .functions = wanted,
                                  .function_count = SKM_LENGTH(wanted)};
    SKM_TRY(skm_shared_library_load(&library, out, error));
    CURLcode code = out->global_init(CURL_GLOBAL_DEFAULT);
    if (code != CURLE_OK) {
        return skm_fail(error, SKM_ERROR_UNSUPPORTED, "cannot start libcurl: %s", out->easy_strerror(code));
    }
    return SKM_OK;
}

static void load_once(void) {
    outcome.status = load(&functions, &outcome);
}

skm_status skm_libcurl_load(const skm_libcurl **out, skm_error *error) {
    pthread_once(&once, load_once);
    *out = &functions;
    return outcome.status == SKM_OK ? SKM_OK : skm_fail(error, outcome.status, "%s", outcome.message);
}
