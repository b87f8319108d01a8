/* The status in Prometheus's text format. */
#ifndef SKM_COORDINATOR_HTTP_METRICS_H
#define SKM_COORDINATOR_HTTP_METRICS_H

#include "coordinator/server/server.h"
#include "core/base/stream.h"

skm_status skm_metrics_write(const Skm__StatusReply *status, skm_traffic traffic, skm_writer to,
                             skm_error *error);

#endif
