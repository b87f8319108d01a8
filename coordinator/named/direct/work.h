/* The work that direct requests ask for. Each start makes the entry busy, or fails; the task then answers
 * the requests. */
#ifndef SKM_COORDINATOR_NAMED_DIRECT_WORK_H
#define SKM_COORDINATOR_NAMED_DIRECT_WORK_H

#include "coordinator/named/data.h"
#include "coordinator/named/direct/direct.h"

/* `requests` is a list, by `next`. */
skm_status named_add_start(named_entry *entry, skm_direct *requests, skm_error *error);
skm_status named_merge_start(named_entry *entry, skm_direct *request, skm_error *error);
skm_status named_read_start(named_entry *entry, skm_direct *request, skm_error *error);

/* Answers a list of requests. Those without an error of their own get `error`. */
static inline void named_direct_finish(skm_direct *requests, const skm_error *error) {
    while (requests != NULL) {
        skm_direct *request = requests;
        requests = request->next;
        if (error->status != SKM_OK && request->receipt.error.status == SKM_OK) {
            request->receipt.error = *error;
        }
        request->done(request);
    }
}

#endif
