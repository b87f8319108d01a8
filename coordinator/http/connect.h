/* The route that says how commands reach this coordinator. */
#ifndef SKM_COORDINATOR_HTTP_CONNECT_H
#define SKM_COORDINATOR_HTTP_CONNECT_H

#include "coordinator/http/request.h"

skm_status skm_http_answer_connect(const skm_http_request *request, skm_writer to, skm_error *error);

#endif
