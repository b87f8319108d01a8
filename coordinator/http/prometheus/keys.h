/* One sketch's chosen keys and its heaviest ones, as gauges. */
#ifndef SKM_COORDINATOR_HTTP_PROMETHEUS_KEYS_H
#define SKM_COORDINATOR_HTTP_PROMETHEUS_KEYS_H

#include "coordinator/http/request.h"

skm_status skm_http_answer_key_metrics(const skm_http_request *request, skm_writer to, skm_error *error);

#endif
