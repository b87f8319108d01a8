#include "worker/input/feeder.h"

#include "core/text/ascii.h"

static const uint8_t mark[] = {0xef, 0xbb, 0xbf};

uint8_t *skm_feeder_space(skm_feeder *feeder, size_t *capacity) {
    uint8_t *space = skm_splitter_space(feeder->splitter, capacity);
    *capacity -= feeder->held;
    return mempcpy(space, mark, feeder->held);
}

skm_status skm_feeder_feed(skm_feeder *feeder, size_t size, skm_error *error) {
    size_t capacity = 0;
    uint8_t *text = skm_splitter_space(feeder->splitter, &capacity);
    uint8_t *end = text + feeder->held + size;
    feeder->held = 0;
    for (uint8_t *at = text; (at = memchr(at, mark[0], (size_t)(end - at))) != NULL; at++) {
        size_t seen = skm_min(sizeof mark, (size_t)(end - at));
        if ((at == text ? feeder->mid_line : !skm_is_line_end(at[-1])) || memcmp(at, mark, seen) != 0) {
            continue;
        }
        if (seen < sizeof mark) {
            feeder->held = seen;
            end = at;
            break;
        }
        /* Empty lines, of a kind that line numbers do not count. */
        memset(at, '\r', sizeof mark);
    }
    if (end > text) {
        feeder->mid_line = !skm_is_line_end(end[-1]);
    }
    return skm_splitter_feed(feeder->splitter, (size_t)(end - text), error);
}

skm_status skm_feeder_finish(skm_feeder *feeder, skm_error *error) {
    size_t capacity = 0;
    skm_feeder_space(feeder, &capacity);
    SKM_TRY(skm_splitter_feed(feeder->splitter, feeder->held, error));
    return skm_splitter_finish(feeder->splitter, error);
}

void skm_feeder_reset(skm_feeder *feeder) {
    skm_splitter_reset(feeder->splitter);
    *feeder = (skm_feeder){.splitter = feeder->splitter};
}
