#include "core/sketch/window/duration.h"

#include <inttypes.h>
#include <stdio.h>
#include <time.h>

#include "core/base/bytes.h"

enum { DIGITS_MAX = 10 }; /* so that days in milliseconds fit 64 bits */

static const struct {
    const char *name;
    uint64_t ms;
} units[] = {{"d", 86400000}, {"h", 3600000}, {"m", 60000}, {"s", 1000}, {"", 1000}};

skm_status skm_duration_parse(const char *what, const char *text, uint64_t *ms, skm_error *error) {
    uint64_t number = 0;
    uint64_t scale = 1;
    bool past_point = false;
    const char *at = text;
    for (int digits = 0; digits < DIGITS_MAX; at++) {
        if (*at >= '0' && *at <= '9') {
            number = number * 10 + (uint64_t)(*at - '0');
            scale *= past_point ? 10 : 1;
            digits++;
        } else if (*at == '.' && !past_point) {
            past_point = true;
        } else {
            break;
        }
    }
    for (size_t i = 0; i < SKM_LENGTH(units); i++) {
        if (strcmp(at, units[i].name) == 0 && number != 0 && number * units[i].ms % scale == 0) {
            *ms = number * units[i].ms / scale;
            return SKM_OK;
        }
    }
    return skm_fail(error, SKM_ERROR_ARGUMENT, "%s must be a duration such as 90s, 5m, 1h or 7d, not '%.40s'",
                    what, text);
}

skm_short_text skm_duration_text(uint64_t ms) {
    skm_short_text out;
    for (size_t i = 0; i < SKM_LENGTH(units); i++) {
        if (ms % units[i].ms == 0) {
            snprintf(out.text, sizeof out.text, "%" PRIu64 "%s", ms / units[i].ms, units[i].name);
            return out;
        }
    }
    snprintf(out.text, sizeof out.text, "%.30ss", skm_real_text((double)ms / 1000).text);
    return out;
}

skm_short_text skm_time_text(int64_t epoch_ms) {
    int milliseconds = (int)((epoch_ms % 1000 + 1000) % 1000);
    time_t seconds = (time_t)(epoch_ms / 1000 - (epoch_ms % 1000 < 0));
    struct tm parts = {0};
    gmtime_r(&seconds, &parts);
    skm_short_text out;
    size_t length = strftime(out.text, sizeof out.text, "%Y-%m-%dT%H:%M:%S", &parts);
    if (milliseconds != 0) {
        snprintf(out.text + length, sizeof out.text - length, ".%03dZ", milliseconds);
    } else {
        snprintf(out.text + length, sizeof out.text - length, "Z");
    }
    return out;
}
