#include "core/text/line_framer.h"

#include <stdlib.h>

#include "core/text/ascii.h"
#include "core/text/key_options.h"
#include "core/text/scan/scan.h"

#define PREFIX SKM_START_MARKER " "
#define SUFFIX " " SKM_END_MARKER

enum { SLICE = 4096, MOST_ADDED = sizeof PREFIX + sizeof SUFFIX /* to a line, which takes two bytes */ };

struct skm_line_framer {
    const skm_scanner *scanner;
    bool markers;
    skm_writer to;
    bool line_has_token;
    bool space_held; /* it is passed on only if a token follows on the line */
    uint8_t slice[SLICE + SKM_SCAN_SLACK];
    uint8_t squeezed[SLICE + SKM_SCAN_SLACK];
    uint8_t framed[SLICE + (SLICE / 2 + 1) * MOST_ADDED];
};

uint64_t skm_line_framer_memory(void) {
    return sizeof(skm_line_framer);
}

skm_status skm_line_framer_new(bool markers, skm_writer to, skm_line_framer **out, skm_error *error) {
    *out = calloc(1, sizeof **out);
    if (*out == NULL) {
        return skm_fail_memory(error);
    }
    (*out)->scanner = skm_scanner_chosen();
    (*out)->markers = markers;
    (*out)->to = to;
    return SKM_OK;
}

void skm_line_framer_destroy(skm_line_framer **framer) {
    free(*framer);
    *framer = NULL;
}

void skm_line_framer_reset(skm_line_framer *framer) {
    framer->line_has_token = false;
    framer->space_held = false;
}

/* `text` is squeezed, and holds no line end. Returns where the next byte goes. */
static uint8_t *put_tokens(skm_line_framer *self, const uint8_t *text, size_t size, uint8_t *to) {
    bool ends_in_space = text[size - 1] == ' ';
    if (self->space_held) {
        *to++ = ' ';
    } else if (!self->line_has_token && self->markers) {
        to = mempcpy(to, PREFIX, strlen(PREFIX));
    }
    self->line_has_token = true;
    self->space_held = ends_in_space;
    return mempcpy(to, text, size - ends_in_space);
}

static uint8_t *put_line_end(skm_line_framer *self, uint8_t line_end, uint8_t *to) {
    if (self->line_has_token && self->markers) {
        to = mempcpy(to, SUFFIX, strlen(SUFFIX));
    }
    skm_line_framer_reset(self);
    *to = line_end;
    return to + 1;
}

static skm_status frame_slice(skm_line_framer *self, size_t size, skm_error *error) {
    bool inside = self->line_has_token && !self->space_held;
    size = self->scanner->squeeze(self->slice, size, inside, self->squeezed);
    uint8_t *to = self->framed;
    for (size_t at = 0; at < size; at++) {
        size_t length = skm_before_line_end(self->squeezed + at, size - at);
        to = length > 0 ? put_tokens(self, self->squeezed + at, length, to) : to;
        at += length;
        to = at < size ? put_line_end(self, self->squeezed[at], to) : to;
    }
    return skm_write(self->to, self->framed, (size_t)(to - self->framed), error);
}

static skm_status frame(void *context, const void *bytes, size_t size, skm_error *error) {
    skm_line_framer *self = context;
    for (size_t at = 0; at < size; at += SLICE) {
        size_t taken = skm_min(SLICE, size - at);
        memcpy(self->slice, (const uint8_t *)bytes + at, taken);
        SKM_TRY(frame_slice(self, taken, error));
    }
    return SKM_OK;
}

skm_writer skm_line_framer_writer(skm_line_framer *framer) {
    return (skm_writer){frame, framer};
}
