#include "worker/input/describe.h"

#include "worker/input/open.h"
#include "worker/input/sniff/format.h"
#include "worker/input/stored.h"

/* zstd sizes its buffers a little differently when a frame's output does not fit one pull. */
#define DECODER_MARGIN (256 * SKM_KIB)

static skm_status describe_text(skm_unpacked *unpacked, const skm_unpack_options *options,
                                Skm__InputFile *file, skm_error *error) {
    skm_source text = skm_unpacked_source(unpacked);
    skm_format format = SKM_FORMAT_TEXT;
    SKM_TRY(skm_judge_format(options->read, options->name, skm_unpacked_head(unpacked), &text,
                             options->remarks, &format, error));
    file->format = format;
    file->divisible = skm_unpacked_is_plain(unpacked) && format != SKM_FORMAT_JSON_DOCUMENT;
    file->decoder_bytes = file->divisible ? 0 : skm_unpacked_memory(unpacked, file->size) + DECODER_MARGIN;
    return SKM_OK;
}

skm_status skm_input_describe(int fd, const char *name, const Skm__ReadOptions *options, skm_remarks *remarks,
                              skm_unpacked **unpacked, Skm__InputFile *file, skm_error *error) {
    skm_file_start start;
    SKM_TRY(skm_input_identify(fd, file, &start, error));
    if (file->size == 0 && skm_compression_suffix_length(name) != 0) {
        skm_remark(remarks, SKM_REMARK_EMPTY, name,
                   "empty, which no compressed file is; it may have been cut short");
    }
    skm_stretch stored = {.fd = fd, .end = file->size};
    skm_unpack_options unpacking = {
        .read = options, .name = name, .memory_limit = UINT64_MAX, .remarks = remarks};
    skm_status status = skm_unpack(skm_stretch_source(&stored), &unpacking, unpacked, error);
    if (status == SKM_OK) {
        status = describe_text(*unpacked, &unpacking, file, error);
    }
    skm_unpacked_close(*unpacked);
    return status;
}
