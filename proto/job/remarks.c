#include "proto/job/remarks.h"

#include <stdio.h>

#include "core/base/bytes.h"
#include "core/base/units.h"

static void keep_line(skm_remark *remark, const char *text) {
    char line[SKM_REMARK_LINE_BYTES];
    size_t length = strlen(text);
    if (length < sizeof line) {
        memcpy(line, text, length + 1);
    } else {
        /* The cause stands at the end. */
        const int half = (int)sizeof line / 2 - 2;
        snprintf(line, sizeof line, "%.*s...%.*s", half, text, half, text + length - half);
    }
    size_t at = 0;
    while (at < remark->line_count && strcmp(remark->lines[at], line) < 0) {
        at++;
    }
    if (at == SKM_REMARK_LINES || (at < remark->line_count && strcmp(remark->lines[at], line) == 0)) {
        return;
    }
    remark->line_count = skm_min(remark->line_count + 1, SKM_REMARK_LINES);
    memmove(remark->lines + at + 1, remark->lines + at, (remark->line_count - at - 1) * sizeof line);
    memcpy(remark->lines[at], line, strlen(line) + 1);
}

void skm_remarks_note(skm_remarks *remarks, skm_remark_kind kind, const char *line) {
    remarks->kinds[kind].count++;
    if (line != NULL) {
        keep_line(&remarks->kinds[kind], line);
    }
}

void skm_remarks_add(skm_remarks *total, const skm_remarks *more) {
    for (size_t kind = 0; kind < SKM_REMARK_KINDS; kind++) {
        total->kinds[kind].count += more->kinds[kind].count;
        for (size_t i = 0; i < more->kinds[kind].line_count; i++) {
            keep_line(&total->kinds[kind], more->kinds[kind].lines[i]);
        }
    }
}

bool skm_remarks_any(const skm_remarks *remarks) {
    bool any = false;
    for (size_t kind = 0; kind < SKM_REMARK_KINDS; kind++) {
        any |= remarks->kinds[kind].count != 0;
    }
    return any;
}

void skm_remarks_encode(skm_remarks *remarks, skm_remarks_message *parts, Skm__Skipped *into) {
    into->remarks = parts->list;
    into->n_remarks = 0;
    for (uint32_t kind = 0; kind < SKM_REMARK_KINDS; kind++) {
        skm_remark *remark = &remarks->kinds[kind];
        Skm__Remark *item = &parts->items[kind];
        skm__remark__init(item);
        item->kind = kind;
        item->count = remark->count;
        item->lines = parts->lines[kind];
        for (; item->n_lines < remark->line_count; item->n_lines++) {
            item->lines[item->n_lines] = remark->lines[item->n_lines];
        }
        if (remark->count != 0) {
            parts->list[into->n_remarks++] = item;
        }
    }
}

void skm_remarks_add_message(skm_remarks *total, const Skm__Skipped *from) {
    for (size_t i = 0; from != NULL && i < from->n_remarks; i++) {
        const Skm__Remark *item = from->remarks[i];
        skm_remark *remark =
            &total->kinds[item->kind < SKM_REMARK_KINDS ? item->kind : SKM_REMARK_MEMBER_NOTICE];
        remark->count = skm_add_saturating(remark->count, item->count);
        for (size_t k = 0; k < item->n_lines; k++) {
            keep_line(remark, item->lines[k]);
        }
    }
}

static void report_lines(const skm_remark *remark, const char *lead, const char *one, const char *many,
                         const skm_notices *notices) {
    for (size_t i = 0; i < remark->line_count; i++) {
        skm_notice(notices, "%s%s", lead, remark->lines[i]);
    }
    if (remark->count > remark->line_count) {
        uint64_t others = remark->count - remark->line_count;
        skm_notice(notices, "%s more %s", skm_count_text(others).text, others == 1 ? one : many);
    }
}

static void report_mix(const skm_remark *texts, uint64_t shards, const skm_notices *notices) {
    if (texts->count == 0 || shards == 0) {
        return;
    }
    char more[64] = "";
    if (texts->count > 1) {
        snprintf(more, sizeof more, " with %s more", skm_count_text(texts->count - 1).text);
    }
    skm_notice(notices,
               "%s: read as plain text%s, beside %s data %s; --include or --exclude chooses among them",
               texts->lines[0], more, skm_count_text(shards).text, shards == 1 ? "shard" : "shards");
}

void skm_remarks_report(const skm_remarks *remarks, const skm_notices *notices) {
    const skm_remark *kinds = remarks->kinds;
    report_lines(&kinds[SKM_REMARK_MEMBER_PASSED_OVER], "passed over ", "member was passed over",
                 "members were passed over", notices);
    report_lines(&kinds[SKM_REMARK_MEMBER_NOTICE], "", "notice is about a member",
                 "notices are about members", notices);
    report_mix(&kinds[SKM_REMARK_TEXT_MEMBER], kinds[SKM_REMARK_SHARD_MEMBER].count, notices);
    const skm_remark *html = &kinds[SKM_REMARK_HTML_RECORD];
    if (html->count != 0) {
        skm_notice(
            notices,
            "passed over %s WARC %s of HTML, in %s%s: HTML is not extracted; a crawl's WET files have its text",
            skm_count_text(html->count).text, html->count == 1 ? "record" : "records", html->lines[0],
            html->line_count > 1 ? " and other files" : "");
    }
    report_lines(&kinds[SKM_REMARK_RECORD_PASSED_OVER], "passed over ", "WARC record was passed over",
                 "WARC records were passed over", notices);
    const skm_remark *unselected = &kinds[SKM_REMARK_MEMBER_NOT_SELECTED];
    if (unselected->count != 0 && kinds[SKM_REMARK_READ].count == 0) {
        skm_notice(notices,
                   "found no member to read in %s%s: hidden names, --include and --exclude leave out %s",
                   unselected->lines[0], unselected->line_count > 1 ? " and other archives" : "",
                   skm_count_text(unselected->count).text);
    }
}

skm_status skm_remarks_check(const skm_remarks *remarks, uint64_t keys, const Skm__ReadOptions *read,
                             skm_error *error) {
    const skm_remark *kinds = remarks->kinds;
    uint64_t html = kinds[SKM_REMARK_HTML_RECORD].count;
    uint64_t members = kinds[SKM_REMARK_MEMBER_PASSED_OVER].count;
    uint64_t records = html + kinds[SKM_REMARK_RECORD_PASSED_OVER].count;
    if (members + records == 0 || keys != 0 || kinds[SKM_REMARK_READ].count != 0 || read->skip_errors) {
        return SKM_OK;
    }
    uint64_t count = records != 0 ? records : members;
    return skm_fail(error, SKM_ERROR_DATA,
                    "nothing is left to read after passing over %s %s%s%s; --on-error skip accepts that",
                    skm_count_text(count).text, records != 0 ? "WARC record" : "member",
                    count == 1 ? "" : "s", html != 0 ? ", since HTML is not extracted" : "");
}
