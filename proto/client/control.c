#include "proto/client/control.h"

#include <time.h>

enum { FIRST_PAUSE_MS = 2, LONGEST_PAUSE_MS = 100, LEAVE_TIMEOUT_MS = 500 };

#define CONTROL_REQUEST(CASE, field, message)                                                                \
    (&(Skm__ControlRequest){.base = PROTOBUF_C_MESSAGE_INIT(&skm__control_request__descriptor),              \
                            .body_case = SKM__CONTROL_REQUEST__BODY_##CASE,                                  \
                            .field = (message)})

static skm_status call(skm_link *link, Skm__ControlRequest *body, const Skm__ControlReply **out,
                       skm_error *error) {
    Skm__Request request = SKM__REQUEST__INIT;
    request.body_case = SKM__REQUEST__BODY_CONTROL;
    request.control = body;
    skm_link_answer answer;
    skm_status status = skm_link_call(link, &request, (skm_bytes){0}, &answer, error);
    if (status == SKM_ERROR_UNSUPPORTED) {
        return skm_fail(error, status,
                        "the coordinator needs a later release to detach, list or cancel jobs");
    }
    SKM_TRY(status);
    *out = answer.reply->control;
    return SKM_OK;
}

skm_status skm_control_list(skm_link *link, const Skm__ControlReply **out, skm_error *error) {
    Skm__ListJobs list = SKM__LIST_JOBS__INIT;
    return call(link, CONTROL_REQUEST(LIST, list, &list), out, error);
}

skm_status skm_control_look_up(skm_link *link, uint64_t job, const Skm__JobStatus **out, skm_error *error) {
    Skm__ListJobs list = SKM__LIST_JOBS__INIT;
    list.job = job;
    const Skm__ControlReply *reply = NULL;
    SKM_TRY(call(link, CONTROL_REQUEST(LIST, list, &list), &reply, error));
    if (reply->n_jobs == 0) {
        return skm_fail(error, SKM_ERROR_DATA, "the coordinator did not say how the job stands");
    }
    *out = reply->jobs[0];
    return SKM_OK;
}

skm_status skm_control_cancel(skm_link *link, uint64_t job, skm_error *error) {
    Skm__CancelJob cancel = SKM__CANCEL_JOB__INIT;
    cancel.job = job;
    const Skm__ControlReply *reply = NULL;
    return call(link, CONTROL_REQUEST(CANCEL, cancel, &cancel), &reply, error);
}

skm_status skm_control_await(skm_link *link, uint64_t job, bool (*is_final)(const Skm__JobStatus *job),
                             const Skm__JobStatus **out, skm_error *error) {
    for (uint64_t pause_ms = FIRST_PAUSE_MS;; pause_ms = skm_min(2 * pause_ms, LONGEST_PAUSE_MS)) {
        SKM_TRY(skm_control_look_up(link, job, out, error));
        if (is_final(*out)) {
            return SKM_OK;
        }
        nanosleep(&(struct timespec){.tv_nsec = (long)pause_ms * 1000000L}, NULL);
    }
}

void skm_control_leave(const skm_link_options *options, uint64_t worker) {
    skm_link_options brief = *options;
    brief.timeout_ms = LEAVE_TIMEOUT_MS;
    brief.cancelled = NULL;
    Skm__Leave leave = SKM__LEAVE__INIT;
    leave.worker = worker;
    skm_link *link = NULL;
    if (skm_link_open(&brief, &link, NULL) == SKM_OK) {
        const Skm__ControlReply *reply = NULL;
        call(link, CONTROL_REQUEST(LEAVE, leave, &leave), &reply, NULL);
        skm_link_close(&link);
    }
}
