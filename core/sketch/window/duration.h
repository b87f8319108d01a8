/* Lengths of time and moments, as users write and read them. */
#ifndef SKM_CORE_SKETCH_WINDOW_DURATION_H
#define SKM_CORE_SKETCH_WINDOW_DURATION_H

#include "core/base/error.h"
#include "core/base/units.h"

/* "90s", "5m", "1.5h", "7d" or bare seconds, for at least a millisecond. The error names `what`. */
skm_status skm_duration_parse(const char *what, const char *text, uint64_t *ms, skm_error *error);

/* In the largest unit that divides it: "5m". */
skm_short_text skm_duration_text(uint64_t ms);

/* RFC 3339 in UTC, with milliseconds only if there are any. */
skm_short_text skm_time_text(int64_t epoch_ms);

#endif
