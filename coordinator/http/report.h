/* The status with every sketch, gathered in short visits to the services. */
#ifndef SKM_COORDINATOR_HTTP_REPORT_H
#define SKM_COORDINATOR_HTTP_REPORT_H

#include "coordinator/http/gateway.h"
#include "proto/status_pages.h"

skm_status skm_report_gather(const skm_gateway *gateway, skm_status_pages *report, skm_error *error);

#endif
