/* tar and zip, as rows of the table of formats. */
#include "worker/input/formats/archive/members.h"
#include "worker/input/formats/format.h"
#include "worker/input/formats/scratch_copy.h"
#include "worker/input/sniff/archive.h"
#include "worker/input/sniff/binary.h"
#include "worker/input/sniff/name.h"

/* The members are not opened while the archive is listed. This serves the usual windows and pages. */
#define MEMBER_MEMORY (12 * SKM_MIB)
#define LISTING_MEMORY (4 * SKM_MIB)
/* Each split passes the headers of all the members before its own, so those must be few and far apart. */
enum { DIVIDED_MEMBERS_MAX = 4096, DIVIDED_MEMBER_BYTES = 16 * 1024 };

static bool recognise_tar(const Skm__ReadOptions *options, skm_bytes head) {
    return skm_read_options_input(options) != SKM_INPUT_TEXT && skm_starts_as_tar(head);
}

static bool recognise_zip(const Skm__ReadOptions *options, skm_bytes head) {
    return skm_read_options_input(options) != SKM_INPUT_TEXT && skm_starts_as_zip(head);
}

/* No text is an archive, so this only speaks up for what ought to have been one. */
static skm_status refuse_text(const Skm__ReadOptions *options, const char *name, skm_bytes head,
                              const skm_source *text, skm_file_notices *file_notices, skm_format *format,
                              skm_error *error) {
    (void)text, (void)format;
    if (skm_named_content_of(name) != SKM_NAMED_ARCHIVE ||
        skm_read_options_input(options) == SKM_INPUT_TEXT) {
        return SKM_OK;
    }
    if (head.size == 0 && skm_named_compression(name) == NULL) {
        skm_file_notice(file_notices, SKM_FILE_NOTICE_EMPTY, name,
                        "empty, which no archive is; it may have been cut short");
    }
    return skm_looks_like_web_page(head)
               ? skm_fail(
                     error, SKM_ERROR_DATA,
                     "not an archive, and looks like a web page, as a failed download leaves; --input text "
                     "reads it anyway")
               : SKM_OK;
}

static bool has_few_members(skm_archive *archive, uint64_t size) {
    uint64_t most = skm_min(DIVIDED_MEMBERS_MAX, size / DIVIDED_MEMBER_BYTES);
    skm_member member;
    skm_error ignored;
    for (uint64_t count = 0; count <= most && skm_archive_next(archive, &member, &ignored) == SKM_OK;
         count++) {
        if (member.kind == SKM_MEMBER_NONE) {
            return count > 1;
        }
        if (skm_archive_skip(archive, &ignored) != SKM_OK) {
            break;
        }
    }
    return false;
}

/* Faults are left for the reading to report, since an archive in a folder may never be read. From a server
 * each header would be a request. */
static skm_status plan(const Skm__ReadOptions *options, const skm_open_file *file, Skm__InputFile *listed,
                       skm_error *error) {
    (void)options, (void)error;
    listed->decoder_bytes += MEMBER_MEMORY;
    listed->divisible &= !file->storage->waits && listed->size >= 2 * DIVIDED_MEMBER_BYTES;
    if (listed->divisible) {
        skm_archive_options opening = {.kind = listed->format == SKM_FORMAT_TAR ? SKM_ARCHIVE_TAR
                                                                                : SKM_ARCHIVE_ZIP,
                                       .file = {.file = file, .end = listed->size},
                                       .memory_limit = LISTING_MEMORY};
        skm_archive *archive = NULL;
        skm_error ignored;
        listed->divisible = skm_archive_open(&opening, &archive, &ignored) == SKM_OK &&
                            has_few_members(archive, listed->size);
        skm_archive_destroy(&archive);
    }
    return SKM_OK;
}

static skm_status read_split(skm_reading *reading, skm_archive_kind kind, skm_file_range file, uint64_t begin,
                             uint64_t end, skm_error *error) {
    /* A split's members reach past its end, so its own size is no bound on the progress through them. */
    reading->unreported = file.end;
    skm_members_options options = {.kind = kind,
                                   .file = file,
                                   .begin = begin,
                                   .end = end < file.end ? end : UINT64_MAX,
                                   .most_progress = file.end};
    return skm_members_read(reading, &options, error);
}

static skm_status read_tar_split(skm_reading *reading, skm_file_range file, uint64_t begin, uint64_t end,
                                 skm_error *error) {
    return read_split(reading, SKM_ARCHIVE_TAR, file, begin, end, error);
}

static skm_status read_zip_split(skm_reading *reading, skm_file_range file, uint64_t begin, uint64_t end,
                                 skm_error *error) {
    return read_split(reading, SKM_ARCHIVE_ZIP, file, begin, end, error);
}

static skm_status read_tar_stream(skm_reading *reading, skm_source source, skm_error *error) {
    skm_members_options options = {
        .kind = SKM_ARCHIVE_TAR, .stream = source, .end = UINT64_MAX, .most_progress = UINT64_MAX};
    return skm_members_read(reading, &options, error);
}

/* The directory comes last, so a stream must be stored before any of it can be read. */
static skm_status read_zip_stream(skm_reading *reading, skm_source source, skm_error *error) {
    skm_scratch_copy copy;
    skm_status status = skm_scratch_copy_make(reading, source, "a copy of a zip archive", &copy, error);
    if (status == SKM_OK) {
        skm_members_options options = {.kind = SKM_ARCHIVE_ZIP,
                                       .file = {.file = &copy.file, .end = copy.spool.size},
                                       .end = UINT64_MAX,
                                       .most_progress = copy.stored};
        status = skm_members_read(reading, &options, error);
    }
    skm_spool_clear(&copy.spool);
    return status;
}

const skm_format_row skm_tar_format = {.recognise_bytes = recognise_tar,
                                       .recognise_text = refuse_text,
                                       .plan = plan,
                                       .read_split = read_tar_split,
                                       .read_stream = read_tar_stream,
                                       .is_archive = true};
const skm_format_row skm_zip_format = {.recognise_bytes = recognise_zip,
                                       .plan = plan,
                                       .read_split = read_zip_split,
                                       .read_stream = read_zip_stream,
                                       .is_archive = true};
