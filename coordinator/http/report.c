#include "coordinator/http/report.h"

#include <time.h>

enum { VISIT_SKETCHES = 32, SCAN_POLL_MS = 20, SCAN_POLLS = 20 };

typedef struct page_visit {
    const skm_gateway *gateway;
    const char *after;
    Skm__StatusReply *page;
    bool scanning;
    skm_status status;
    skm_error *error;
} page_visit;

static void take_page(void *context, uint64_t now_ms) {
    page_visit *visit = context;
    visit->status = skm_monitor_report(visit->gateway->monitor, visit->after, VISIT_SKETCHES, now_ms,
                                       &visit->page, visit->error);
}

static void check_scanning(void *context, uint64_t now_ms) {
    (void)now_ms;
    page_visit *visit = context;
    visit->scanning = skm_named_scanning(visit->gateway->named);
}

static skm_status fetch_page(void *context, const char *after, Skm__StatusReply **out, skm_error *error) {
    page_visit *visit = context;
    visit->after = after;
    visit->error = error;
    skm_server_visit(visit->gateway->server, take_page, visit);
    *out = visit->page;
    return visit->status;
}

skm_status skm_report_gather(const skm_gateway *gateway, skm_status_pages *report, skm_error *error) {
    page_visit visit = {.gateway = gateway};
    SKM_TRY(skm_status_pages_gather(report, fetch_page, &visit, error));
    for (size_t i = 0; i < report->sketches.count; i++) {
        visit.scanning |= report->sketches.items[i]->stale != 0;
    }
    if (!visit.scanning) {
        return SKM_OK;
    }
    /* Asking began a pass over each changed sketch. Like `status`, give those a moment. */
    for (int polls = 0; visit.scanning && polls < SCAN_POLLS; polls++) {
        nanosleep(&(struct timespec){.tv_nsec = SCAN_POLL_MS * 1000000L}, NULL);
        skm_server_visit(gateway->server, check_scanning, &visit);
    }
    return skm_status_pages_gather(report, fetch_page, &visit, error);
}
