#include "worker/input/frames/lines.h"

#include <stdlib.h>

#include "worker/input/codecs/decoder.h"

enum { LONGEST_MAGIC = 16 };

static const skm_framing *const framings[] = {&skm_zstd_framing, &skm_bgzip_framing, &skm_xz_framing};

typedef enum stage { BEFORE_FIRST_LINE, IN_OWN_FRAMES, IN_LAST_LINE, ENDED } stage;

struct skm_frame_lines {
    skm_framed_file *file;
    const skm_codec *codec;
    const skm_framing *framing;
    uint64_t memory;
    skm_cut first;
    skm_cut last;
    uint64_t frames_end;
    stage stage;
    uint64_t decoded;  /* since `first` */
    uint64_t repeated; /* of those, what a decoder that started again has yet to pass */

    skm_decoder *decoder;
    skm_file_range header; /* the decoder is fed these two */
    skm_file_range frames;
    bool starved; /* it has had both, and given all that it can */
};

/* *framing stays NULL if the codec has none. */
static skm_status recognise(skm_framed_file *file, const skm_codec **codec, const skm_framing **framing,
                            skm_error *error) {
    skm_bytes start;
    SKM_TRY(skm_framed_file_peek(file, 0, LONGEST_MAGIC, &start, error));
    if (start.size >= LONGEST_MAGIC && skm_codec_find(start, true, codec) == SKM_MATCH_YES) {
        for (size_t i = 0; i < SKM_LENGTH(framings); i++) {
            *framing = strcmp(framings[i]->codec, (*codec)->name) == 0 ? framings[i] : *framing;
        }
    }
    return SKM_OK;
}

skm_status skm_has_many_frames(skm_framed_file *file, bool *many, skm_error *error) {
    const skm_codec *codec = NULL;
    const skm_framing *framing = NULL;
    *many = false;
    SKM_TRY(recognise(file, &codec, &framing, error));
    return framing != NULL ? framing->has_many(file, many, error) : SKM_OK;
}

static skm_status feed_decoder(void *context, uint8_t *to, size_t capacity, skm_pulled *pulled,
                               skm_error *error) {
    skm_frame_lines *self = context;
    skm_file_range *from = self->header.position < self->header.end ? &self->header : &self->frames;
    if (from->position < from->end) {
        return skm_file_range_read(from, to, capacity, &pulled->size, error);
    }
    /* At the end of the file, the decoder judges whether it is whole. */
    pulled->ended = from->end == self->file->size;
    self->starved = !pulled->ended;
    return SKM_OK;
}

static skm_status start_decoder(skm_frame_lines *self, uint64_t from, uint64_t until, skm_error *error) {
    size_t header_bytes = self->framing->header_bytes;
    from = skm_max(from, header_bytes);
    self->header = (skm_file_range){.file = self->file->opened, .end = header_bytes};
    self->frames = (skm_file_range){.file = self->file->opened, .position = from, .end = until};
    self->starved = false;
    skm_decoder_destroy(&self->decoder);
    const skm_codec *codec = self->framing->frame_codec != NULL ? self->framing->frame_codec : self->codec;
    SKM_TRY(skm_decoder_new(codec, (skm_source){feed_decoder, self}, self->memory, &self->decoder, error));
    skm_decoder_start_at(self->decoder, from - header_bytes);
    return SKM_OK;
}

static skm_status fail_false_cut(const skm_frame_lines *self, skm_error *error) {
    return skm_fail(
        error, SKM_ERROR_DATA,
        "the %s data is damaged: no frame ends at byte %llu, as its headers claim; if it is whole, "
        "pipe it through %s -dc",
        self->codec->name, (unsigned long long)self->last.stored, self->codec->name);
}

static skm_status find_cuts(skm_frame_lines *self, uint64_t begin, uint64_t end, skm_error *error) {
    skm_framed_file *file = self->file;
    SKM_TRY(self->framing->find_cut(file, begin, end, &self->first, error));
    if (self->first.stored == SKM_NO_CUT) {
        self->last = self->first;
        return SKM_OK;
    }
    skm_cut frames_end;
    SKM_TRY(self->framing->find_cut(file, file->size, file->size, &frames_end, error));
    self->frames_end = frames_end.stored;
    SKM_TRY(self->framing->find_cut(file, end, file->size, &self->last, error));
    return self->first.stored <= self->last.stored ? SKM_OK : fail_false_cut(self, error);
}

static bool starts_the_file(const skm_frame_lines *self) {
    return self->first.stored == self->framing->header_bytes;
}

skm_status skm_frame_lines_new(skm_framed_file *file, uint64_t begin, uint64_t end, uint64_t memory,
                               skm_frame_lines **out, skm_error *error) {
    skm_frame_lines *self = *out = calloc(1, sizeof *self);
    if (self == NULL) {
        return skm_fail_memory(error);
    }
    *self = (skm_frame_lines){.file = file, .memory = memory, .stage = ENDED};
    SKM_TRY(recognise(file, &self->codec, &self->framing, error));
    if (self->framing == NULL) {
        return skm_fail(error, SKM_ERROR_DATA, "it was listed as a file of many frames, and is none");
    }
    end = skm_min(end, file->size);
    SKM_TRY(begin < end ? find_cuts(self, begin, end, error) : SKM_OK);
    if (self->first.stored == self->last.stored) {
        return SKM_OK;
    }
    self->stage = starts_the_file(self) ? IN_OWN_FRAMES : BEFORE_FIRST_LINE;
    return start_decoder(self, self->first.stored, self->last.stored, error);
}

void skm_frame_lines_destroy(skm_frame_lines **lines) {
    if (*lines != NULL) {
        skm_decoder_destroy(&(*lines)->decoder);
        free(*lines);
        *lines = NULL;
    }
}

static skm_status leave_own_frames(skm_frame_lines *self, skm_error *error) {
    bool as_indexed =
        self->framing->header_bytes == 0 || self->decoded == self->last.decoded - self->first.decoded;
    if (!skm_decoder_ended_member(self->decoder) || !as_indexed) {
        return fail_false_cut(self, error);
    }
    self->stage = self->stage == IN_OWN_FRAMES ? IN_LAST_LINE : ENDED;
    self->frames.end = self->frames_end;
    self->starved = false;
    return SKM_OK;
}

static void keep_own_lines(skm_frame_lines *self, uint8_t *text, skm_pulled *pulled) {
    const uint8_t *line_feed = memchr(text, '\n', pulled->size);
    size_t line = line_feed != NULL ? (size_t)(line_feed + 1 - text) : pulled->size;
    if (self->stage == BEFORE_FIRST_LINE) {
        pulled->size -= line;
        memmove(text, text + line, pulled->size);
        self->stage = line_feed != NULL ? IN_OWN_FRAMES : BEFORE_FIRST_LINE;
    } else {
        *pulled = (skm_pulled){.size = line, .ended = pulled->ended};
        self->stage = line_feed != NULL || self->starved ? ENDED : IN_LAST_LINE;
    }
}

static skm_status pull_lines(void *context, uint8_t *to, size_t capacity, skm_pulled *pulled,
                             skm_error *error) {
    skm_frame_lines *self = context;
    if (self->stage == ENDED) {
        pulled->ended = true;
        return SKM_OK;
    }
    skm_source text = skm_decoder_source(self->decoder);
    if (self->repeated != 0) {
        skm_pulled again;
        SKM_TRY(skm_pull(text, to, skm_min(capacity, self->repeated), &again, error));
        self->repeated -= again.size;
        return self->repeated != 0 && (again.ended || self->starved)
                   ? skm_fail(error, SKM_ERROR_MISMATCH, "the file changed during the run")
                   : SKM_OK;
    }
    SKM_TRY(skm_pull(text, to, capacity, pulled, error));
    self->decoded += pulled->size;
    if (self->stage != IN_OWN_FRAMES) {
        keep_own_lines(self, to, pulled);
    }
    return self->starved && self->stage != ENDED ? leave_own_frames(self, error) : SKM_OK;
}

skm_source skm_frame_lines_source(skm_frame_lines *lines) {
    return (skm_source){pull_lines, lines};
}

/* There is memory for one decoder, so the split's own starts again afterwards. */
static skm_status count_lines_before(void *context, uint64_t from, uint64_t *lines, skm_error *error) {
    skm_frame_lines *self = context;
    uint64_t until = self->frames.end;
    SKM_TRY(start_decoder(self, from, self->first.stored, error));
    uint8_t block[SKM_INPUT_BLOCK / 4];
    while (!self->starved) {
        skm_pulled pulled;
        SKM_TRY(skm_pull(skm_decoder_source(self->decoder), block, sizeof block, &pulled, error));
        *lines += skm_count_lines((skm_bytes){block, pulled.size});
        SKM_TRY(skm_keep_alive(self->file->keepalive, error));
    }
    self->repeated = self->decoded;
    return start_decoder(self, self->first.stored, until, error);
}

skm_frame_place skm_frame_lines_place(skm_frame_lines *lines) {
    return starts_the_file(lines) ? (skm_frame_place){0}
                                  : (skm_frame_place){lines->first.stored, count_lines_before, lines};
}
