#include "coordinator/http/report.h"

#include <stdlib.h>
#include <time.h>

#include "proto/message.h"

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

static skm_status take_pages(const skm_gateway *gateway, skm_report *report, bool *stale, skm_error *error) {
    page_visit visit = {.gateway = gateway, .after = "", .error = error};
    do {
        SKM_TRY(skm_array_reserve(&report->pages, 1, error));
        SKM_TRY(skm_array_reserve(&report->sketches, VISIT_SKETCHES, error));
        skm_server_visit(gateway->server, take_page, &visit);
        SKM_TRY(visit.status);
        report->pages.items[report->pages.count++] = visit.page;
        for (size_t i = 0; i < visit.page->n_sketches; i++) {
            Skm__SketchInfo *sketch = visit.page->sketches[i];
            report->sketches.items[report->sketches.count++] = sketch;
            visit.after = sketch->name;
            *stale |= sketch->stale != 0;
        }
    } while (visit.page->more);
    report->status = *visit.page;
    report->status.sketches = report->sketches.items;
    report->status.n_sketches = report->sketches.count;
    return SKM_OK;
}

skm_status skm_report_gather(const skm_gateway *gateway, skm_report *report, skm_error *error) {
    bool stale = false;
    SKM_TRY(take_pages(gateway, report, &stale, error));
    if (!stale) {
        return SKM_OK;
    }
    /* Asking began a pass over each changed sketch. Like `status`, give those a moment. */
    page_visit visit = {.gateway = gateway, .scanning = true};
    for (int polls = 0; visit.scanning && polls < SCAN_POLLS; polls++) {
        nanosleep(&(struct timespec){.tv_nsec = SCAN_POLL_MS * 1000000L}, NULL);
        skm_server_visit(gateway->server, check_scanning, &visit);
    }
    skm_report_release(report);
    return take_pages(gateway, report, &stale, error);
}

void skm_report_release(skm_report *report) {
    for (size_t i = 0; i < report->pages.count; i++) {
        skm_message_free(report->pages.items[i]);
    }
    free(report->pages.items);
    free(report->sketches.items);
    *report = (skm_report){0};
}
