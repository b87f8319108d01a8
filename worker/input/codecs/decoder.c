#include "worker/input/codecs/decoder.h"

#include <stdlib.h>

#include "core/base/units.h"

static const skm_codec *const codecs[] = {
#ifdef SKM_HAVE_ISAL
    &skm_isal_codec,
#else
    &skm_zlib_codec,
#endif
    &skm_lz4_codec, /* before zstd, which takes any file that starts with a skippable frame */
    &skm_zstd_codec, &skm_xz_codec, &skm_bzip2_codec,
};

enum { BGZIP_HEADER_BYTES = 16 };

struct skm_decoder {
    const skm_codec *codec;
    void *state;
    skm_source from;
    uint64_t limit;
    _Atomic uint64_t peak_memory; /* asked for while another thread decodes ahead */
    uint64_t taken;               /* of the stored bytes */
    uint64_t member_at;           /* where the member in hand starts among them */
    skm_bytes unread;
    bool input_ended;
    bool in_member;
    bool drained; /* the codec can give no more without input */
    bool foreign; /* what follows the last member does not start like one */
    bool member_gave;
    uint8_t member_start[BGZIP_HEADER_BYTES];
    uint8_t input[SKM_INPUT_BLOCK];
};

skm_match skm_codec_find(skm_bytes start, bool whole, const skm_codec **codec) {
    for (size_t i = 0; i < SKM_LENGTH(codecs); i++) {
        skm_match found = codecs[i]->match(start);
        if (found == SKM_MATCH_SO_FAR && whole) {
            found = start.size >= codecs[i]->shortest_magic_prefix ? SKM_MATCH_YES : SKM_MATCH_NO;
        }
        if (found != SKM_MATCH_NO) {
            *codec = codecs[i];
            return found;
        }
    }
    return SKM_MATCH_NO;
}

static void start(skm_decoder *self, const skm_codec *codec, void *state, skm_source from, uint64_t limit) {
    memset(self, 0, offsetof(skm_decoder, input));
    self->codec = codec;
    self->state = state;
    self->from = from;
    self->limit = limit;
    self->drained = true;
}

skm_status skm_decoder_new(const skm_codec *codec, skm_source from, uint64_t limit, skm_decoder **out,
                           skm_error *error) {
    skm_decoder *self = malloc(sizeof *self);
    void *state = calloc(1, codec->state_size);
    if (self == NULL || state == NULL) {
        free(self);
        free(state);
        return skm_fail_memory(error);
    }
    start(self, codec, state, from, limit);
    *out = self;
    return SKM_OK;
}

bool skm_decoder_reuse(skm_decoder *decoder, const skm_codec *codec, skm_source from, uint64_t limit) {
    if (decoder == NULL || decoder->codec != codec || decoder->peak_memory > limit) {
        return false;
    }
    start(decoder, codec, decoder->state, from, limit);
    return true;
}

void skm_decoder_destroy(skm_decoder **decoder) {
    skm_decoder *self = *decoder;
    if (self != NULL) {
        if (self->codec->release != NULL) {
            self->codec->release(self->state);
        }
        free(self->state);
        free(self);
        *decoder = NULL;
    }
}

const skm_codec *skm_decoder_codec(const skm_decoder *decoder) {
    return decoder->codec;
}

uint64_t skm_decoder_memory(const skm_decoder *decoder) {
    return decoder->peak_memory;
}

void skm_decoder_start_at(skm_decoder *decoder, uint64_t offset) {
    decoder->taken = decoder->member_at = offset;
}

bool skm_decoder_ended_member(const skm_decoder *decoder) {
    return !decoder->in_member && decoder->member_at == decoder->taken;
}

static skm_status check_memory(skm_decoder *self, skm_error *error) {
    const skm_codec *codec = self->codec;
    uint64_t needed =
        sizeof *self + codec->state_size + (codec->memory == NULL ? 0 : codec->memory(self->state));
    self->peak_memory = skm_max(self->peak_memory, needed);
    if (needed > self->limit) {
        return skm_fail(
            error, SKM_ERROR_MEMORY,
            "the %s window at byte %llu needs %s in one thread, which does not fit; raise --memory",
            codec->name, (unsigned long long)self->member_at, skm_size_text(needed).text);
    }
    return SKM_OK;
}

static skm_status fail_foreign(const skm_decoder *self, skm_error *error) {
    return skm_fail(error, SKM_ERROR_DATA, "the %s data is damaged: what follows byte %llu is not %s",
                    self->codec->name, (unsigned long long)self->member_at, self->codec->name);
}

/* Tapes and block devices pad a file with NULs. */
static skm_status begin_member(skm_decoder *self, skm_error *error) {
    for (; self->unread.size > 0 && self->unread.data[0] == 0; self->unread.size--) {
        self->unread.data++;
        self->taken++;
    }
    if (self->unread.size == 0) {
        return SKM_OK;
    }
    if (self->taken != self->member_at && !self->codec->padded) {
        return fail_foreign(self, error);
    }
    self->foreign = self->codec->match(self->unread) == SKM_MATCH_NO;
    self->in_member = true;
    self->member_gave = false;
    memset(self->member_start, 0, sizeof self->member_start);
    return self->codec->begin_member(self->state, error);
}

static skm_status decode(skm_decoder *self, uint8_t *to, size_t capacity, size_t *got, skm_error *error) {
    skm_codec_io io = {.in = self->unread, .out = to, .room = skm_min(capacity, SKM_MIB)};
    skm_status status = self->codec->step(self->state, &io, error);
    if (status == SKM_ERROR_DATA && self->foreign) {
        return fail_foreign(self, error);
    }
    if (status == SKM_ERROR_DATA) {
        skm_error_prefix(error, "the %s data is damaged", self->codec->name);
    }
    SKM_TRY(status);
    SKM_TRY(check_memory(self, error));
    *got = (size_t)(io.out - to);
    size_t took = self->unread.size - io.in.size;
    uint64_t into_member = self->taken - self->member_at;
    if (into_member < sizeof self->member_start && took > 0) {
        memcpy(self->member_start + into_member, self->unread.data,
               skm_min(took, sizeof self->member_start - into_member));
    }
    self->member_gave |= *got > 0;
    self->taken += took;
    self->unread = io.in;
    self->drained = io.member_ended || *got == 0;
    if (io.member_ended) {
        self->in_member = false;
        self->member_at = self->taken;
    }
    return SKM_OK;
}

/* bgzip writes whole members, so a file that it left unfinished is valid gzip. A finished one ends in an
 * empty member. */
static bool ends_as_unfinished_bgzip(const skm_decoder *self) {
    return self->member_gave && skm_is_bgzip_header(self->member_start);
}

static skm_status finish(const skm_decoder *self, skm_pulled *pulled, skm_error *error) {
    if (self->in_member) {
        return self->foreign ? fail_foreign(self, error)
                             : skm_fail(error, SKM_ERROR_DATA, "the %s data is cut short", self->codec->name);
    }
    if (ends_as_unfinished_bgzip(self)) {
        return skm_fail(
            error, SKM_ERROR_DATA,
            "the gzip data is cut short: it lacks bgzip's closing block; if it is whole, pipe it through gzip -dc");
    }
    pulled->ended = true;
    return SKM_OK;
}

static skm_status pull_decoded(void *context, uint8_t *to, size_t capacity, skm_pulled *pulled,
                               skm_error *error) {
    skm_decoder *self = context;
    if (self->unread.size == 0 && self->drained) {
        if (self->input_ended) {
            return finish(self, pulled, error);
        }
        skm_pulled got;
        SKM_TRY(skm_pull(self->from, self->input, sizeof self->input, &got, error));
        self->unread = (skm_bytes){self->input, got.size};
        self->input_ended = got.ended;
        /* zstd takes a run of calls with no input for a fault. */
        if (got.size == 0) {
            return SKM_OK;
        }
    }
    uint64_t taken_before = self->taken;
    if (!self->in_member) {
        SKM_TRY(begin_member(self, error));
    }
    if (self->in_member) {
        SKM_TRY(decode(self, to, capacity, &pulled->size, error));
    }
    pulled->stored = self->taken - taken_before;
    return SKM_OK;
}

skm_source skm_decoder_source(skm_decoder *decoder) {
    return (skm_source){pull_decoded, decoder};
}
