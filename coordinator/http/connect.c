#include "coordinator/http/connect.h"

#include <limits.h>
#include <stdlib.h>

#include "proto/json/sketch.h"

#define IPC "ipc://"

/* A socket's path is given whole, since the reader is in another folder than the coordinator. */
static void write_endpoint(skm_json *json, const char *endpoint) {
    char whole[sizeof IPC + PATH_MAX] = IPC;
    const size_t scheme = strlen(IPC);
    const bool resolved =
        strncmp(endpoint, IPC, scheme) == 0 && realpath(endpoint + scheme, whole + scheme) != NULL;
    skm_json_text(json, "endpoint", resolved ? whole : endpoint);
}

skm_status skm_http_answer_connect(const skm_http_request *request, skm_writer to, skm_error *error) {
    const skm_server *server = request->gateway->server;
    skm_json json = {.to = to, .error = error};
    skm_json_begin_object(&json, NULL);
    write_endpoint(&json, skm_server_endpoint(server));
    skm_json_bool(&json, "needs_key", skm_server_needs_key(server));
    skm_json_end_object(&json);
    return skm_json_end_line(&json);
}
