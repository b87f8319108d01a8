/* libcurl, loaded on demand. Linked in, it would add milliseconds and megabytes to every start. */
#ifndef SKM_WORKER_INPUT_STORAGE_REMOTE_LIBCURL_H
#define SKM_WORKER_INPUT_STORAGE_REMOTE_LIBCURL_H

#include <curl/curl.h>

#include "core/base/error.h"

typedef struct skm_libcurl {
    __typeof__(curl_global_init) *global_init;
    __typeof__(curl_version_info) *version_info;
    __typeof__(curl_easy_init) *easy_init;
    __typeof__(curl_easy_setopt) *easy_setopt;
    __typeof__(curl_easy_getinfo) *easy_getinfo;
    __typeof__(curl_easy_pause) *easy_pause;
    __typeof__(curl_easy_strerror) *easy_strerror;
    __typeof__(curl_easy_cleanup) *easy_cleanup;
    __typeof__(curl_multi_init) *multi_init;
    __typeof__(curl_multi_setopt) *multi_setopt;
    __typeof__(curl_multi_add_handle) *multi_add_handle;
    __typeof__(curl_multi_remove_handle) *multi_remove_handle;
    __typeof__(curl_multi_perform) *multi_perform;
    __typeof__(curl_multi_poll) *multi_poll;
    __typeof__(curl_multi_info_read) *multi_info_read;
    __typeof__(curl_multi_cleanup) *multi_cleanup;
    __typeof__(curl_slist_append) *slist_append;
    __typeof__(curl_slist_free_all) *slist_free_all;
} skm_libcurl;

/* From any thread. The library then stays until the process ends. */
skm_status skm_libcurl_load(const skm_libcurl **out, skm_error *error);

#endif
