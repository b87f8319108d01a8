/* Parquet, as a row of the table of formats. */
#include <stdlib.h>

#include "core/base/units.h"
#include "worker/input/formats/format.h"
#include "worker/input/formats/parquet/budget.h"
#include "worker/input/formats/parquet/documents.h"
#include "worker/input/formats/parquet/format.h"
#include "worker/input/formats/scratch_copy.h"
#include "worker/input/sniff/binary.h"
#include "worker/input/sniff/encoding.h"
#include "worker/input/sniff/name.h"

#define FOOTER_MAX (256 * SKM_MIB)
/* The footer of a compressed file cannot be seen while it is listed, so its needs are guessed by its size. */
#define UNSEEN_LEAST (8 * SKM_MIB)
#define UNSEEN_MOST (256 * SKM_MIB)
enum { UNSEEN_EXPANSION = 8 };
/* The pages' headers that the plan of one file may read. From a server, each would be a request. */
enum { LOCAL_HEADERS_MAX = 256 };

/* Text may begin with the same letters, but a control byte follows them in every Parquet file. */
static bool recognise_bytes(const Skm__ReadOptions *options, skm_bytes head) {
    skm_input_choice input = skm_read_options_input(options);
    return (input == SKM_INPUT_AUTO || input == SKM_INPUT_PARQUET) && head.size > SKM_PARQUET_MAGIC_SIZE &&
           (memcmp(head.data, SKM_PARQUET_MAGIC, SKM_PARQUET_MAGIC_SIZE) == 0 ||
            memcmp(head.data, SKM_PARQUET_ENCRYPTED_MAGIC, SKM_PARQUET_MAGIC_SIZE) == 0) &&
           skm_count_stray_controls((skm_bytes){head.data, skm_min(head.size, 2 * SKM_PARQUET_MAGIC_SIZE)}) >
               0;
}

/* No text is Parquet, so this only refuses what ought to have been. */
static skm_status refuse_text(const Skm__ReadOptions *options, const char *name, skm_bytes head,
                              const skm_source *text, skm_file_notices *file_notices, skm_format *format,
                              skm_error *error) {
    (void)text, (void)file_notices, (void)format;
    skm_input_choice input = skm_read_options_input(options);
    bool named_so = skm_named_content_of(name) == SKM_NAMED_PARQUET;
    if (named_so && head.size == 0 && input != SKM_INPUT_TEXT) {
        return skm_fail(error, SKM_ERROR_DATA, "empty, which no Parquet file is; it may have been cut short");
    }
    if (input == SKM_INPUT_PARQUET && head.size != 0) {
        skm_status status = named_so ? SKM_ERROR_DATA : SKM_ERROR_UNSUPPORTED;
        return skm_fail(error, status, "not a Parquet file, which --input parquet asks for");
    }
    if (named_so && input == SKM_INPUT_AUTO && skm_looks_like_web_page(head)) {
        return skm_fail(error, SKM_ERROR_DATA,
                        "not Parquet, and looks like a web page, as a failed download leaves; --input text "
                        "reads it anyway");
    }
    return SKM_OK;
}

static skm_status open_footer(const Skm__ReadOptions *options, skm_parquet_stored *stored, uint64_t limit,
                              skm_parquet **footer, skm_error *error) {
    bool weighed = skm_read_options_weigh_documents(options);
    if (options->column != 0 || (options->weights != SKM_WEIGHTS_NONE && !weighed)) {
        return skm_fail(error, SKM_ERROR_ARGUMENT,
                        "a Parquet file's columns go by name: give --field or --weight-field, not %s",
                        options->column != 0 ? "--column" : "--weighted");
    }
    /* An id comes before the text, since a bad one rejects its row. */
    const char *fields[SKM_FIELDS_MAX + 1] = {options->id_field};
    size_t count = skm_read_options_name_ids(options);
    for (size_t i = 0; i < skm_read_options_field_count(options); i++) {
        fields[count++] = skm_read_options_field_at(options, i);
    }
    skm_parquet_options chosen = {.fields = fields,
                                  .field_count = count,
                                  .weight = weighed ? options->weight_field : NULL,
                                  .memory_limit = skm_min(limit, FOOTER_MAX),
                                  .memory_needed = &stored->memory_needed};
    skm_status status = skm_parquet_open(skm_parquet_stored_input(stored), &chosen, footer, error);
    if (status == SKM_ERROR_LIMIT && stored->memory_needed != 0 && stored->memory_needed <= FOOTER_MAX) {
        return skm_parquet_fail_memory(error);
    }
    bool by_default = !skm_read_options_name_fields(options);
    return skm_parquet_settle(stored, status, by_default ? "; --field names the column to read" : "", error);
}

static skm_status plan(const Skm__ReadOptions *options, const skm_open_file *file, Skm__InputFile *listed,
                       skm_error *error) {
    if (!listed->divisible) {
        listed->decoder_bytes +=
            UNSEEN_LEAST + skm_min(listed->size, UNSEEN_MOST / UNSEEN_EXPANSION) * UNSEEN_EXPANSION;
        return SKM_OK;
    }
    SKM_TRY(skm_refuse_parquet_summary(listed->path, error));
    skm_parquet_stored stored = {.file = file, .size = listed->size};
    skm_parquet *footer = NULL;
    SKM_TRY(open_footer(options, &stored, UINT64_MAX, &footer, error));
    skm_status status =
        skm_parquet_plan_memory(footer, skm_parquet_stored_input(&stored),
                                file->storage->waits ? 0 : LOCAL_HEADERS_MAX, &listed->decoder_bytes, error);
    skm_parquet_destroy(&footer);
    return status;
}

/* A thread often gets several splits of a file, whose footer may be megabytes. */
typedef struct kept_footer {
    uint64_t file_id;
    skm_parquet *footer;
    skm_parquet_page_blocks blocks;
} kept_footer;

static void release_footer(void *kept) {
    skm_parquet_destroy(&((kept_footer *)kept)->footer);
    skm_parquet_page_blocks_free(&((kept_footer *)kept)->blocks);
    free(kept);
}

static kept_footer *kept_by(const skm_reading *reading) {
    return reading->kept;
}

/* The last file's blocks serve again, unless the footer needs their memory. */
static skm_status open_beside_blocks(const skm_reading *reading, skm_parquet_stored *stored,
                                     kept_footer *kept, skm_error *error) {
    uint64_t limit = skm_reading_spare_memory(reading);
    uint64_t held = skm_parquet_page_blocks_size(&kept->blocks);
    if (held != 0 && held < limit) {
        skm_status status = open_footer(reading->options, stored, limit - held, &kept->footer, error);
        if (stored->memory_needed == 0) {
            return status;
        }
        stored->memory_needed = 0;
    }
    skm_parquet_page_blocks_free(&kept->blocks);
    return open_footer(reading->options, stored, limit, &kept->footer, error);
}

static skm_status keep_footer(skm_reading *reading, skm_parquet_stored *stored, skm_error *error) {
    if (reading->release_kept != release_footer) {
        kept_footer *made = calloc(1, sizeof *made);
        if (made == NULL) {
            return skm_fail_memory(error);
        }
        skm_reading_keep(reading, made, release_footer);
    }
    kept_footer *kept = kept_by(reading);
    skm_parquet_destroy(&kept->footer);
    kept->file_id = reading->rejects.file_id;
    skm_status status = open_beside_blocks(reading, stored, kept, error);
    if (status != SKM_OK) {
        skm_reading_keep(reading, NULL, NULL);
    }
    return skm_reading_named(reading, status, error);
}

static skm_status read_split(skm_reading *reading, skm_file_range file, uint64_t begin, uint64_t end,
                             skm_error *error) {
    skm_parquet_stored stored = {.file = file.file, .size = file.end, .progress_size = file.end};
    if (reading->release_kept != release_footer || kept_by(reading)->file_id != reading->rejects.file_id) {
        SKM_TRY(keep_footer(reading, &stored, error));
    }
    /* A split's row groups reach past its end, so its own size is no bound on the progress through them. */
    reading->unreported = file.end;
    stored.kept_blocks = &kept_by(reading)->blocks;
    return skm_parquet_read_documents(reading, kept_by(reading)->footer, &stored, begin, end, error);
}

static skm_status read_copy(skm_reading *reading, const skm_scratch_copy *copy, skm_error *error) {
    skm_parquet_stored stored = {
        .file = &copy->file, .size = copy->spool.size, .progress_size = copy->stored};
    SKM_TRY(keep_footer(reading, &stored, error));
    skm_status status =
        skm_parquet_read_documents(reading, kept_by(reading)->footer, &stored, 0, stored.size, error);
    /* A stream has no file_id of its own. */
    skm_reading_keep(reading, NULL, NULL);
    return status;
}

/* The footer comes last, so a stream must be stored before any of it can be read. */
static skm_status read_stream(skm_reading *reading, skm_source source, skm_error *error) {
    skm_scratch_copy copy;
    skm_status status = skm_scratch_copy_make(reading, source, "a copy of a Parquet file", &copy, error);
    if (status == SKM_OK) {
        status = read_copy(reading, &copy, error);
    }
    skm_spool_clear(&copy.spool);
    return status;
}

const skm_format_row skm_parquet_format = {.recognise_bytes = recognise_bytes,
                                           .recognise_text = refuse_text,
                                           .plan = plan,
                                           .read_split = read_split,
                                           .read_stream = read_stream,
                                           .has_row_groups = true};
