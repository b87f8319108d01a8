#include "proto/run/report.h"

#include <stdio.h>
#include <stdlib.h>

static bool skip(const char **text, const char *prefix) {
    bool found = strncmp(*text, prefix, strlen(prefix)) == 0;
    *text += found ? strlen(prefix) : 0;
    return found;
}

static uint64_t take_number(const char **text) {
    char *end = NULL;
    uint64_t number = strtoull(*text, &end, 10);
    *text = end + (*end == ' ');
    return number;
}

skm_status skm_report_take_line(skm_report *report, const char *line, skm_error *error) {
    if (skip(&line, SKM_REPORT_PROGRESS)) {
        report->done_bytes = take_number(&line);
        report->total_bytes = take_number(&line);
        snprintf(report->stage, sizeof report->stage, "%s", line);
        return SKM_OK;
    }
    if (skip(&line, SKM_REPORT_END)) {
        skm_status status = (skm_status)take_number(&line);
        skm_error_set(&report->outcome, status, "%s", line);
        report->ended = true;
        return SKM_OK;
    }
    if (report->next_notice == report->notices.size) {
        report->next_notice = report->notices.size = 0;
    }
    skip(&line, "sketchmill: ");
    return skm_buffer_append(&report->notices, line, strlen(line) + 1, error);
}

const char *skm_report_next_notice(skm_report *report) {
    if (report->next_notice == report->notices.size) {
        return NULL;
    }
    const char *notice = (const char *)report->notices.data + report->next_notice;
    report->next_notice += strlen(notice) + 1;
    return notice;
}
