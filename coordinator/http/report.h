/* The status with every sketch, gathered in short visits to the services. */
#ifndef SKM_COORDINATOR_HTTP_REPORT_H
#define SKM_COORDINATOR_HTTP_REPORT_H

#include "coordinator/http/gateway.h"

/* Start from {0}, and release it after a failure too. */
typedef struct skm_report {
    Skm__StatusReply status; /* borrows from the other two */
    SKM_ARRAY(Skm__StatusReply *) pages;
    SKM_ARRAY(Skm__SketchInfo *) sketches;
} skm_report;

skm_status skm_report_gather(const skm_gateway *gateway, skm_report *report, skm_error *error);
void skm_report_release(skm_report *report);

#endif
