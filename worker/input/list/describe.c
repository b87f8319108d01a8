#include "worker/input/list/describe.h"

#include <stdio.h>

#include "worker/input/formats/table.h"
#include "worker/input/frames/lines.h"
#include "worker/input/sniff/binary.h"
#include "worker/input/sniff/name.h"
#include "worker/input/storage/ranges.h"

/* zstd sizes its buffers a little differently when a frame's output does not fit one pull. */
#define DECODER_MARGIN (256 * SKM_KIB)
#define SMALLEST_CUT_AT_FRAMES SKM_MIB
/* A block of zstd. A storage that fetches ahead would otherwise ask for all of the file. */
#define LIKELY_JUDGED (128 * SKM_KIB)

/* The compression that the name gives, if the file has none; otherwise NULL. */
static const char *missing_compression(const skm_unpacked *unpacked, const char *name) {
    return skm_unpacked_is_compressed(unpacked) ? NULL : skm_named_compression(name);
}

/* A file that is not what its name says is damaged, so it must not be passed over as some other kind. */
static skm_status judge_binary_by_name(const skm_unpacked *unpacked, const char *name, skm_error *error) {
    const char *codec = missing_compression(unpacked, name);
    if (codec != NULL) {
        skm_error_prefix(error, "not %s, though named so", codec);
    } else if (skm_named_content_of(name) == SKM_NAMED_NOTHING ||
               skm_named_content_of(name) == SKM_NAMED_ARCHIVE) {
        return SKM_ERROR_UNSUPPORTED;
    }
    if (error != NULL) {
        error->status = SKM_ERROR_DATA;
    }
    return SKM_ERROR_DATA;
}

/* A browser may decompress a download and keep its name, so plain text is still read. */
static skm_status judge_text_by_name(const skm_unpacked *unpacked, const skm_unpack_options *options,
                                     skm_error *error) {
    const char *codec = missing_compression(unpacked, options->name);
    skm_bytes head = skm_unpacked_head(unpacked);
    if (codec == NULL || head.size == 0 || skm_read_options_input(options->read) == SKM_INPUT_TEXT) {
        return SKM_OK;
    }
    if (skm_looks_like_web_page(head) && skm_named_content_of(options->name) != SKM_NAMED_MARKUP) {
        return skm_fail(
            error, SKM_ERROR_DATA,
            "not %s, and looks like a web page, as a failed download leaves; --input text reads it anyway",
            codec);
    }
    char text[80];
    snprintf(text, sizeof text, "not %s, though named so; read as it is", codec);
    skm_file_notice(options->file_notices, SKM_FILE_NOTICE_NOT_COMPRESSED, options->name, text);
    return SKM_OK;
}

skm_status skm_unpack_named(skm_source stored, const skm_unpack_options *options, skm_unpacked **unpacked,
                            skm_error *error) {
    skm_status status = skm_unpack(stored, options, unpacked, error);
    if (status == SKM_ERROR_UNSUPPORTED) {
        return judge_binary_by_name(*unpacked, options->name, error);
    }
    SKM_TRY(status);
    /* pandas names a Parquet file for its pages' codec, as in .parquet.gzip. */
    return skm_format_takes_bytes(options->read, skm_unpacked_head(*unpacked))
               ? SKM_OK
               : judge_text_by_name(*unpacked, options, error);
}

static skm_status describe_content(const skm_open_file *opened, skm_unpacked *unpacked,
                                   const skm_unpack_options *options, Skm__InputFile *file,
                                   skm_error *error) {
    skm_source text = skm_unpacked_source(unpacked);
    skm_format format = SKM_FORMAT_TEXT;
    SKM_TRY(skm_format_recognise(options, skm_unpacked_head(unpacked), &text, &format, error));
    const skm_format_row *row = skm_format_row_of(format);
    file->format = format | (skm_unpacked_has_later_codec(unpacked) ? SKM_LATER_CODEC_MARK : 0);
    file->divisible = skm_unpacked_is_plain(unpacked) && !file->sequential && row->read_split != NULL &&
                      (row->divides == NULL || row->divides(options->read));
    file->decoder_bytes = file->divisible ? 0 : skm_unpacked_memory(unpacked, file->size) + DECODER_MARGIN;
    return row->plan != NULL ? row->plan(options->read, opened, file, error) : SKM_OK;
}

/* Not at a URL, where the search for each cut would download much of the file again. */
static skm_status divide_at_frames(const skm_open_file *opened, uint32_t *searches, Skm__InputFile *file,
                                   skm_error *error) {
    if (*searches == 0 || file->size < SMALLEST_CUT_AT_FRAMES || file->sequential || opened->storage->waits ||
        !skm_format_row_of(file->format)->has_lines) {
        return SKM_OK;
    }
    skm_framed_file framed = {.opened = opened, .size = file->size, .reach = SKM_FRAME_REACH};
    bool many = false;
    SKM_TRY(skm_has_many_frames(&framed, &many, error));
    file->divisible = many;
    file->format |= many ? SKM_FRAMES_MARK : 0;
    *searches -= !many;
    return SKM_OK;
}

skm_status skm_input_describe(const skm_describer *self, const skm_open_file *opened, const char *name,
                              Skm__InputFile *file, skm_error *error) {
    skm_unpacked **unpacked = self->unpacked;
    SKM_TRY(opened->storage->identify(opened, file, error));
    if (file->size == 0 && skm_named_compression(name) != NULL) {
        skm_file_notice(self->file_notices, SKM_FILE_NOTICE_EMPTY, name,
                        "empty, which no compressed file is; it may have been cut short");
    }
    skm_file_range stored = {.file = opened, .end = file->size, .until = LIKELY_JUDGED};
    skm_unpack_options unpacking = {.read = self->read,
                                    .name = name,
                                    .memory_limit = UINT64_MAX,
                                    .takes_bytes = skm_format_takes_bytes,
                                    .file_notices = self->file_notices};
    skm_status status = skm_unpack_named(skm_file_range_source(&stored), &unpacking, unpacked, error);
    bool only_compressed = status == SKM_OK && skm_unpacked_is_only_compressed(*unpacked);
    if (status == SKM_OK) {
        status = describe_content(opened, *unpacked, &unpacking, file, error);
    }
    skm_unpacked_close(*unpacked);
    return status == SKM_OK && only_compressed ? divide_at_frames(opened, self->frame_searches, file, error)
                                               : status;
}
