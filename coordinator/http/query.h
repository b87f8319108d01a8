/* The route that looks keys up in a sketch. */
#ifndef SKM_COORDINATOR_HTTP_QUERY_H
#define SKM_COORDINATOR_HTTP_QUERY_H

#include "coordinator/http/request.h"

skm_status skm_http_answer_query(const skm_http_request *request, skm_writer to, skm_error *error);
skm_status skm_http_answer_history(const skm_http_request *request, skm_writer to, skm_error *error);

#endif
