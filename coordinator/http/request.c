#include "coordinator/http/request.h"

skm_status skm_http_parameter_text(const skm_http_request *request, const char *name, const char **out,
                                   skm_error *error) {
    bool found = false;
    for (size_t i = 0; i < request->parameters.count; i++) {
        const skm_http_parameter *parameter = &request->parameters.items[i];
        if (strcmp(parameter->name, name) != 0) {
            continue;
        }
        if (found || strlen(parameter->value.bytes) != parameter->value.length) {
            return skm_fail(error, SKM_ERROR_ARGUMENT, "give %s once, as plain text", name);
        }
        found = true;
        *out = parameter->value.bytes;
    }
    return SKM_OK;
}
