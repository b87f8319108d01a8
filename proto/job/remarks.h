/* What only reading a file shows, such as the members that an archive had passed over. Remarks add up over
 * the splits of a pass, in any order, and the user is told those of one pass. */
#ifndef SKM_PROTO_JOB_REMARKS_H
#define SKM_PROTO_JOB_REMARKS_H

#include "core/base/error.h"
#include "input.pb-c.h"

/* The numbers travel in Remark. */
typedef enum skm_remark_kind {
    SKM_REMARK_READ = 0, /* a member or WARC record gave text */
    SKM_REMARK_MEMBER_PASSED_OVER = 1,
    SKM_REMARK_MEMBER_NOT_SELECTED = 2,
    SKM_REMARK_MEMBER_NOTICE = 3,
    SKM_REMARK_HTML_RECORD = 4,
    SKM_REMARK_RECORD_PASSED_OVER = 5,
    SKM_REMARK_SHARD_MEMBER = 6,
    SKM_REMARK_TEXT_MEMBER = 7, /* worth a notice only beside shards */
    SKM_REMARK_KINDS
} skm_remark_kind;

enum { SKM_REMARK_LINES = 3, SKM_REMARK_LINE_BYTES = 400 };

typedef struct skm_remark {
    uint64_t count;
    size_t line_count;
    char lines[SKM_REMARK_LINES][SKM_REMARK_LINE_BYTES]; /* the least in byte order, each once */
} skm_remark;

/* Start from {0}. */
typedef struct skm_remarks {
    skm_remark kinds[SKM_REMARK_KINDS];
} skm_remarks;

/* `line` may be NULL. */
void skm_remarks_note(skm_remarks *remarks, skm_remark_kind kind, const char *line);
void skm_remarks_add(skm_remarks *total, const skm_remarks *more);
bool skm_remarks_any(const skm_remarks *remarks);

/* The parts of a message, which borrow from the remarks. */
typedef struct skm_remarks_message {
    Skm__Remark *list[SKM_REMARK_KINDS];
    Skm__Remark items[SKM_REMARK_KINDS];
    char *lines[SKM_REMARK_KINDS][SKM_REMARK_LINES];
} skm_remarks_message;

void skm_remarks_encode(skm_remarks *remarks, skm_remarks_message *parts, Skm__Skipped *into);
/* `from` may be NULL. */
void skm_remarks_add_message(skm_remarks *total, const Skm__Skipped *from);

void skm_remarks_report(const skm_remarks *remarks, const skm_notices *notices);

/* Fails if something was passed over, and the whole input gave nothing. */
skm_status skm_remarks_check(const skm_remarks *remarks, uint64_t keys, const Skm__ReadOptions *read,
                             skm_error *error);

#endif
