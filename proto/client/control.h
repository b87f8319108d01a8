/* Asking a standing coordinator about its jobs. Replies are borrowed until the link's next call. */
#ifndef SKM_PROTO_CLIENT_CONTROL_H
#define SKM_PROTO_CLIENT_CONTROL_H

#include "proto/transport/link.h"

skm_status skm_control_list(skm_link *link, const Skm__ControlReply **out, skm_error *error);
skm_status skm_control_look_up(skm_link *link, uint64_t job, const Skm__JobStatus **out, skm_error *error);
skm_status skm_control_cancel(skm_link *link, uint64_t job, skm_error *error);

static inline bool skm_job_has_ended(const Skm__JobStatus *job) {
    return job->ended_unix_ms != 0;
}

/* Looks the job up, about ten times a second, until `is_final` says so. */
skm_status skm_control_await(skm_link *link, uint64_t job, bool (*is_final)(const Skm__JobStatus *job),
                             const Skm__JobStatus **out, skm_error *error);

/* Says that the worker stops, over a link of its own. If that is not heard, it will count as lost. */
void skm_control_leave(const skm_link_options *options, uint64_t worker);

#endif
