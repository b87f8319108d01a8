#include "worker/input/bom_filter.h"

#include "core/text/ascii.h"

static const uint8_t mark[] = {0xef, 0xbb, 0xbf};

uint8_t *skm_bom_filter_space(skm_bom_filter *bom_filter, size_t *capacity) {
    uint8_t *space = skm_splitter_space(bom_filter->splitter, capacity);
    *capacity -= bom_filter->held;
    return mempcpy(space, mark, bom_filter->held);
}

skm_status skm_bom_filter_feed(skm_bom_filter *bom_filter, size_t size, skm_error *error) {
    size_t capacity = 0;
    uint8_t *text = skm_splitter_space(bom_filter->splitter, &capacity);
    uint8_t *end = text + bom_filter->held + size;
    bom_filter->held = 0;
    for (uint8_t *at = text; (at = memchr(at, mark[0], (size_t)(end - at))) != NULL; at++) {
        size_t seen = skm_min(sizeof mark, (size_t)(end - at));
        if ((at == text ? bom_filter->mid_line : !skm_is_line_end(at[-1])) || memcmp(at, mark, seen) != 0) {
            continue;
        }
        if (seen < sizeof mark) {
            bom_filter->held = seen;
            end = at;
            break;
        }
        /* Empty lines, of a kind that line numbers do not count. */
        memset(at, '\r', sizeof mark);
    }
    if (end > text) {
        bom_filter->mid_line = !skm_is_line_end(end[-1]);
    }
    skm_record(bom_filter->recording, SKM_STEP_TEXT, text, (size_t)(end - text));
    return skm_splitter_feed(bom_filter->splitter, (size_t)(end - text), error);
}

skm_status skm_bom_filter_end_part(skm_bom_filter *bom_filter, skm_error *error) {
    skm_record(bom_filter->recording, SKM_STEP_END_PART, NULL, 0);
    return skm_splitter_end_part(bom_filter->splitter, error);
}

skm_status skm_bom_filter_finish(skm_bom_filter *bom_filter, skm_error *error) {
    size_t capacity = 0;
    skm_bom_filter_space(bom_filter, &capacity);
    skm_record(bom_filter->recording, SKM_STEP_TEXT, mark, bom_filter->held);
    skm_record(bom_filter->recording, SKM_STEP_END_TEXT, NULL, 0);
    SKM_TRY(skm_splitter_feed(bom_filter->splitter, bom_filter->held, error));
    return skm_splitter_finish(bom_filter->splitter, error);
}

void skm_bom_filter_reset(skm_bom_filter *bom_filter) {
    skm_splitter_reset(bom_filter->splitter);
    *bom_filter = (skm_bom_filter){.splitter = bom_filter->splitter, .recording = bom_filter->recording};
}
