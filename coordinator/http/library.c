#include "coordinator/http/library.h"

#include "core/base/bytes.h"
#include "proto/os/shared_library.h"

#define FUNCTION(name) SKM_SHARED_FUNCTION(skm_mhd, MHD_, name)

static const skm_shared_function functions[] = {
    FUNCTION(start_daemon),
    FUNCTION(stop_daemon),
    FUNCTION(get_connection_info),
    FUNCTION(get_connection_values_n),
    FUNCTION(lookup_connection_value),
    FUNCTION(create_response_from_buffer),
    FUNCTION(add_response_header),
    FUNCTION(queue_response),
    FUNCTION(destroy_response),
};

skm_status skm_mhd_load(skm_mhd *out, skm_error *error) {
    skm_shared_library library = {"libmicrohttpd.so.12", "--http needs libmicrohttpd", functions,
                                  SKM_LENGTH(functions)};
    return skm_shared_library_load(&library, out, error);
}
