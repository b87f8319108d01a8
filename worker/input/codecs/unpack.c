#include "worker/input/codecs/unpack.h"

#include <stdio.h>
#include <stdlib.h>

#include "worker/input/codecs/decoder.h"
#include "worker/input/codecs/read_ahead.h"
#include "worker/input/codecs/transcoder.h"
#include "worker/input/head.h"
#include "worker/input/settings.h"
#include "worker/input/sniff/archive.h"
#include "worker/input/sniff/binary.h"
#include "worker/input/sniff/encoding.h"
#include "worker/input/sniff/format.h"

#define SMALLEST_READ_AHEAD SKM_MIB
#define LARGEST_SPARE_DECODER SKM_MIB

struct skm_unpacked {
    skm_decoder *decoder;
    skm_decoder *spare; /* the last file's */
    skm_read_ahead *ahead;
    skm_transcoder *transcoder;
    skm_head *text; /* the last head in use */
    skm_head stored;
    skm_head decoded;
    skm_head converted;
};

static bool shows_compression(skm_bytes so_far) {
    const skm_codec *codec = NULL;
    return skm_codec_find(so_far, false, &codec) != SKM_MATCH_SO_FAR;
}

/* Until then, waiting holds back no key. */
static bool ends_a_word(skm_bytes so_far) {
    if (skm_may_start_archive(so_far)) {
        return false;
    }
    for (size_t at = 0; at < so_far.size; at++) {
        if (so_far.data[at] == ' ' || (so_far.data[at] >= '\t' && so_far.data[at] <= '\r')) {
            return true;
        }
    }
    return false;
}

static skm_status gather(skm_unpacked *self, skm_head *head, skm_source from,
                         const skm_unpack_options *options, skm_error *error) {
    self->text = head;
    return skm_head_gather(head, from, options->live ? ends_a_word : NULL, options->keepalive, error);
}

static uint64_t memory_around_decoder(uint64_t stored_size) {
    return sizeof(skm_unpacked) + (stored_size >= SMALLEST_READ_AHEAD ? skm_read_ahead_memory() : 0);
}

static skm_status start_decoder(skm_unpacked *self, const skm_codec *codec, skm_source from, uint64_t limit,
                                skm_error *error) {
    if (skm_decoder_reuse(self->spare, codec, from, limit)) {
        self->decoder = self->spare;
        self->spare = NULL;
        return SKM_OK;
    }
    skm_decoder_destroy(&self->spare);
    return skm_decoder_new(codec, from, limit, &self->decoder, error);
}

static skm_status decompress(skm_unpacked *self, skm_source stored, const skm_unpack_options *options,
                             skm_error *error) {
    SKM_TRY(skm_head_gather(&self->stored, stored, shows_compression, options->keepalive, error));
    skm_source source = skm_head_source(&self->stored);
    const skm_codec *codec = NULL;
    if (skm_codec_find(skm_head_bytes(&self->stored), self->stored.held.ended, &codec) == SKM_MATCH_YES) {
        uint64_t others = skm_min(options->memory_limit, memory_around_decoder(options->stored_size));
        SKM_TRY(start_decoder(self, codec, source, options->memory_limit - others, error));
        source = skm_decoder_source(self->decoder);
        /* With no thread to be had, this one decodes. */
        if (options->stored_size >= SMALLEST_READ_AHEAD &&
            skm_read_ahead_new(source, &self->ahead, NULL) == SKM_OK) {
            source = skm_read_ahead_source(self->ahead);
        }
    }
    return gather(self, &self->decoded, source, options, error);
}

/* A mark outranks --encoding, so that one folder may hold both marked files and a legacy encoding. */
static const char *choose_encoding(skm_head *head, const char *asked) {
    const char *marked = skm_marked_encoding(skm_head_bytes(head), &head->used);
    if (marked != NULL) {
        return marked;
    }
    if (asked[0] != '\0') {
        return skm_settle_byte_order(skm_head_bytes(head), asked);
    }
    const char *guess = skm_unmarked_wide_encoding(skm_head_bytes(head), true);
    return guess != NULL ? guess : "UTF-8";
}

static void warn_of_encoding(skm_bytes head, const skm_unpack_options *options) {
    const char *likely = skm_likely_legacy_encoding(head);
    if (likely != NULL) {
        char text[200];
        snprintf(text, sizeof text,
                 "not UTF-8, so its bytes pass into keys unchanged; name its encoding, perhaps --encoding %s",
                 likely);
        skm_file_notice(options->file_notices, SKM_FILE_NOTICE_ENCODING, options->name, text);
    }
}

/* Most bytes are valid in most encodings, so the wrong one seldom ends in an error. */
static void warn_of_wrong_option(skm_bytes head, const char *encoding, const skm_unpack_options *options) {
    const char *contrary =
        skm_contrary_encoding(head, options->read->encoding, skm_encoding_is_wide(encoding));
    if (contrary != NULL) {
        char text[200];
        snprintf(text, sizeof text,
                 "looks like %s, but --encoding has it read as %s, which may garble its keys", contrary,
                 encoding);
        skm_file_notice(options->file_notices, SKM_FILE_NOTICE_WRONG_ENCODING, options->name, text);
    }
}

static skm_status convert(skm_unpacked *self, const skm_unpack_options *options, skm_error *error) {
    const char *encoding = choose_encoding(&self->decoded, options->read->encoding);
    skm_bytes head = skm_head_bytes(&self->decoded);
    bool utf8 = skm_encoding_is_utf8(encoding);
    bool refuse_binary =
        options->file_notices != NULL && skm_read_options_input(options->read) != SKM_INPUT_TEXT;
    bool json = refuse_binary && skm_must_be_json(options->read, options->name);
    if (refuse_binary && self->decoded.used == 0 && skm_unmarked_wide_encoding(head, true) == NULL) {
        SKM_TRY(skm_refuse_known_binary(head, options->name, error));
    }
    if (refuse_binary && (utf8 || !skm_encoding_is_wide(encoding))) {
        SKM_TRY(skm_refuse_any_binary(head, json, error));
    }
    if (utf8) {
        if (options->file_notices != NULL && options->read->encoding[0] == '\0') {
            warn_of_encoding(head, options);
        }
        return SKM_OK;
    }
    if (options->file_notices != NULL && options->read->encoding[0] != '\0' && self->decoded.used == 0) {
        warn_of_wrong_option(head, encoding, options);
    }
    skm_decoder_destroy(&self->spare);
    SKM_TRY(skm_transcoder_new(encoding, skm_head_source(&self->decoded), self->decoded.used,
                               &self->transcoder, error));
    SKM_TRY(gather(self, &self->converted, skm_transcoder_source(self->transcoder), options, error));
    return refuse_binary ? skm_refuse_any_binary(skm_head_bytes(&self->converted), json, error) : SKM_OK;
}

skm_status skm_unpack(skm_source stored, const skm_unpack_options *options, skm_unpacked **out,
                      skm_error *error) {
    skm_unpacked *self = *out != NULL ? *out : calloc(1, sizeof *self);
    *out = self;
    if (self == NULL) {
        return skm_fail_memory(error);
    }
    SKM_TRY(decompress(self, stored, options, error));
    bool as_bytes =
        options->takes_bytes != NULL && options->takes_bytes(options->read, skm_unpacked_head(self));
    return as_bytes ? SKM_OK : convert(self, options, error);
}

void skm_unpacked_close(skm_unpacked *unpacked) {
    if (unpacked == NULL) {
        return;
    }
    skm_transcoder_destroy(&unpacked->transcoder);
    skm_read_ahead_destroy(&unpacked->ahead);
    if (unpacked->decoder != NULL && skm_decoder_memory(unpacked->decoder) <= LARGEST_SPARE_DECODER) {
        unpacked->spare = unpacked->decoder;
        unpacked->decoder = NULL;
    }
    skm_decoder_destroy(&unpacked->decoder);
}

void skm_unpacked_destroy(skm_unpacked **unpacked) {
    skm_unpacked *self = *unpacked;
    if (self != NULL) {
        skm_unpacked_close(self);
        skm_decoder_destroy(&self->spare);
        free(self);
        *unpacked = NULL;
    }
}

skm_source skm_unpacked_source(skm_unpacked *unpacked) {
    return skm_head_source(unpacked->text);
}

skm_bytes skm_unpacked_head(const skm_unpacked *unpacked) {
    return skm_head_bytes(unpacked->text);
}

bool skm_unpacked_is_compressed(const skm_unpacked *unpacked) {
    return unpacked->decoder != NULL;
}

bool skm_unpacked_has_later_codec(const skm_unpacked *unpacked) {
    return unpacked->decoder != NULL && skm_decoder_codec(unpacked->decoder)->after_first_release;
}

bool skm_unpacked_is_plain(const skm_unpacked *unpacked) {
    return unpacked->decoder == NULL && unpacked->transcoder == NULL;
}

bool skm_unpacked_is_only_compressed(const skm_unpacked *unpacked) {
    return unpacked->decoder != NULL && unpacked->transcoder == NULL && unpacked->decoded.used == 0;
}

uint64_t skm_unpacked_memory(const skm_unpacked *unpacked, uint64_t stored_size) {
    uint64_t decoding = unpacked->decoder == NULL
                            ? sizeof *unpacked
                            : memory_around_decoder(stored_size) + skm_decoder_memory(unpacked->decoder);
    return decoding + (unpacked->transcoder == NULL ? 0 : SKM_TRANSCODER_MEMORY);
}
