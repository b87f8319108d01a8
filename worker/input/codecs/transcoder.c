#include "worker/input/codecs/transcoder.h"

#include <errno.h>
#include <iconv.h>
#include <stdlib.h>
#include <strings.h>

struct skm_transcoder {
    iconv_t converter;
    const char *encoding;
    skm_source from;
    uint64_t offset; /* of input[0] in the text */
    size_t used;
    size_t size;
    bool hungry; /* what is left of the input is less than a character */
    bool ended;
    bool at_start;
    char input[SKM_INPUT_BLOCK];
};

static bool open_converter(const char *encoding, iconv_t *out) {
    *out = iconv_open("UTF-8", encoding);
    return (intptr_t)*out != -1;
}

static skm_status fail_unknown(const char *encoding, skm_error *error) {
    return skm_fail(error, SKM_ERROR_ARGUMENT, "--encoding %s is not known; `iconv -l` lists the names",
                    encoding);
}

skm_status skm_encoding_check(const char *encoding, skm_error *error) {
    iconv_t converter;
    /* A suffix such as //IGNORE would drop text without a word. */
    if (strstr(encoding, "//") != NULL || !open_converter(encoding, &converter)) {
        return fail_unknown(encoding, error);
    }
    iconv_close(converter);
    return SKM_OK;
}

bool skm_encoding_is_utf8(const char *encoding) {
    return strcasecmp(encoding, "UTF-8") == 0 || strcasecmp(encoding, "UTF8") == 0;
}

bool skm_encoding_is_wide(const char *encoding) {
    iconv_t converter;
    if (!open_converter(encoding, &converter)) {
        return false;
    }
    char zeros[4] = {0};
    char converted[SKM_PULL_LEAST];
    char *in = zeros;
    char *out = converted;
    size_t in_left = sizeof zeros;
    size_t out_left = sizeof converted;
    iconv(converter, &in, &in_left, &out, &out_left);
    iconv_close(converter);
    return in_left == 0 && (size_t)(out - converted) < sizeof zeros;
}

skm_status skm_transcoder_new(const char *encoding, skm_source from, uint64_t offset, skm_transcoder **out,
                              skm_error *error) {
    skm_transcoder *transcoder = malloc(sizeof *transcoder);
    if (transcoder == NULL) {
        return skm_fail_memory(error);
    }
    memset(transcoder, 0, offsetof(skm_transcoder, input));
    if (!open_converter(encoding, &transcoder->converter)) {
        free(transcoder);
        return fail_unknown(encoding, error);
    }
    transcoder->encoding = encoding;
    transcoder->from = from;
    transcoder->offset = offset;
    transcoder->hungry = true;
    transcoder->at_start = true;
    *out = transcoder;
    return SKM_OK;
}

void skm_transcoder_destroy(skm_transcoder **transcoder) {
    if (*transcoder != NULL) {
        iconv_close((*transcoder)->converter);
        free(*transcoder);
        *transcoder = NULL;
    }
}

static skm_status refill(skm_transcoder *self, skm_pulled *pulled, skm_error *error) {
    self->offset += self->used;
    self->size -= self->used;
    memmove(self->input, self->input + self->used, self->size);
    self->used = 0;
    skm_pulled got;
    SKM_TRY(skm_pull(self->from, (uint8_t *)self->input + self->size, sizeof self->input - self->size, &got,
                     error));
    self->size += got.size;
    self->ended = got.ended;
    pulled->stored = got.stored;
    return SKM_OK;
}

/* Some converters hold a letter back in case an accent follows. */
static skm_status finish(skm_transcoder *self, char *to, size_t capacity, skm_pulled *pulled,
                         skm_error *error) {
    if (self->used < self->size) {
        return skm_fail(error, SKM_ERROR_DATA, "the text ends in the middle of a %s character",
                        self->encoding);
    }
    size_t left = capacity;
    iconv(self->converter, NULL, NULL, &to, &left);
    pulled->size = capacity - left;
    pulled->ended = true;
    return SKM_OK;
}

/* Encodings such as GB18030 and UTF-7 have marks of their own, which show only once converted. */
static void drop_mark(skm_transcoder *self, uint8_t *text, skm_pulled *pulled) {
    while (self->at_start && pulled->size >= 3 && memcmp(text, "\xef\xbb\xbf", 3) == 0) {
        pulled->size -= 3;
        memmove(text, text + 3, pulled->size);
    }
    self->at_start &= pulled->size == 0;
}

static skm_status pull_text(void *context, uint8_t *to, size_t capacity, skm_pulled *pulled,
                            skm_error *error) {
    skm_transcoder *self = context;
    if (self->hungry && self->ended) {
        return finish(self, (char *)to, capacity, pulled, error);
    }
    if (self->hungry) {
        SKM_TRY(refill(self, pulled, error));
    }
    char *in = self->input + self->used;
    char *out = (char *)to;
    size_t in_left = self->size - self->used;
    size_t out_left = capacity;
    int cause = iconv(self->converter, &in, &in_left, &out, &out_left) == (size_t)-1 ? errno : 0;
    self->used = self->size - in_left;
    self->hungry = cause == 0 || cause == EINVAL;
    pulled->size = capacity - out_left;
    if (cause == EILSEQ && pulled->size == 0) {
        return skm_fail(error, SKM_ERROR_DATA, "the text at byte %llu is not valid %s; is --encoding right?",
                        (unsigned long long)(self->offset + self->used), self->encoding);
    }
    drop_mark(self, to, pulled);
    return SKM_OK;
}

skm_source skm_transcoder_source(skm_transcoder *transcoder) {
    return (skm_source){pull_text, transcoder};
}
