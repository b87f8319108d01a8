/* A job pins the Unicode tables that make its keys, since other tables may make two keys of one word. */
#ifndef SKM_PROTO_JOB_UNICODE_TABLES_H
#define SKM_PROTO_JOB_UNICODE_TABLES_H

#include <stdbool.h>

#include "core/base/error.h"
#include "job.pb-c.h"

bool skm_job_uses_unicode(const Skm__JobSpec *spec);

/* Of this process's tables, for the job's key options; 0 if they use none. */
uint64_t skm_job_unicode_digest(const Skm__JobSpec *spec);

/* SKM_ERROR_MISMATCH unless this process, whose digest that is, has the job's tables. */
skm_status skm_job_check_unicode(const Skm__JobSpec *spec, uint64_t digest, skm_error *error);

#endif
