/* The service that reports on the others. Its calls belong on the services' thread. */
#ifndef SKM_COORDINATOR_STATUS_H
#define SKM_COORDINATOR_STATUS_H

#include "coordinator/jobs/control/control.h"
#include "coordinator/jobs/jobs.h"
#include "coordinator/named/named.h"

typedef struct skm_monitor skm_monitor;

/* Borrows the services. */
skm_status skm_monitor_new(skm_named *named, skm_jobs *jobs, skm_control *control, skm_service_io io,
                           skm_monitor **out, skm_error *error);
void skm_monitor_destroy(skm_monitor **monitor);
skm_service skm_monitor_service(skm_monitor *monitor);

/* The status now, with the first `limit` sketches whose names sort after `after`. It never waits for a pass
 * over a sketch. *out may go to another thread; release it with skm_message_free. */
skm_status skm_monitor_report(skm_monitor *monitor, const char *after, size_t limit, uint64_t now_ms,
                              Skm__StatusReply **out, skm_error *error);

#endif
