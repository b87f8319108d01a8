/* A job as `jobs` and `status` show it. */
#ifndef SKM_COORDINATOR_JOBS_CONTROL_REPORT_H
#define SKM_COORDINATOR_JOBS_CONTROL_REPORT_H

#include "core/base/error.h"
#include "status.pb-c.h"

struct skm_jobs;
struct skm_job;

enum { SKM_REPORT_TEXT_BYTES = 512, SKM_REPORT_NOTICES = 8 };

/* A client may send anything, so its words are cut to this size and made UTF-8. */
typedef struct skm_report_text {
    char text[SKM_REPORT_TEXT_BYTES];
} skm_report_text;

typedef struct skm_job_report {
    Skm__JobStatus status; /* borrows from the rest */
    skm_report_text label, input, output, cause, notices[SKM_REPORT_NOTICES];
    char *notice_list[SKM_REPORT_NOTICES];
} skm_job_report;

void skm_report_job(const struct skm_jobs *jobs, const struct skm_job *job, uint64_t now_ms,
                    skm_job_report *out);
/* Of a job that ends now, with that outcome. */
void skm_report_ended_job(const struct skm_jobs *jobs, const struct skm_job *job, const skm_error *outcome,
                          skm_job_report *out);

#endif
