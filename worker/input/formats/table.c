#include "worker/input/formats/table.h"

/* Later rows are asked first, and what none recognises is text. */
static const skm_format_row *const table[] = {
    [SKM_FORMAT_TEXT] = &skm_text_format,
    [SKM_FORMAT_JSON_LINES] = &skm_json_lines_format,
    [SKM_FORMAT_JSON_DOCUMENT] = &skm_json_document_format,
    [SKM_FORMAT_PARQUET] = &skm_parquet_format,
    [SKM_FORMAT_CSV] = &skm_csv_format,
    [SKM_FORMAT_TSV] = &skm_tsv_format,
    [SKM_FORMAT_COLUMNS] = &skm_columns_format,
    [SKM_FORMAT_WARC] = &skm_warc_format,
    [SKM_FORMAT_ZIP] = &skm_zip_format,
    [SKM_FORMAT_TAR] = &skm_tar_format,
};

const skm_format_row *skm_format_row_of(uint32_t format) {
    format &= ~(uint32_t)(SKM_LATER_CODEC_MARK | SKM_FRAMES_MARK);
    return format < SKM_LENGTH(table) ? table[format] : NULL;
}

uint64_t skm_formats_memory(const Skm__ReadOptions *options) {
    uint64_t most = 0;
    for (size_t i = 0; i < SKM_LENGTH(table); i++) {
        most = skm_max(most, table[i]->memory != NULL ? table[i]->memory(options) : 0);
    }
    return most;
}

static skm_format format_of_bytes(const Skm__ReadOptions *options, skm_bytes head) {
    for (size_t i = SKM_LENGTH(table); i-- > 0;) {
        if (table[i]->recognise_bytes != NULL && table[i]->recognise_bytes(options, head)) {
            return (skm_format)i;
        }
    }
    return SKM_FORMAT_TEXT;
}

bool skm_format_takes_bytes(const Skm__ReadOptions *options, skm_bytes head) {
    return format_of_bytes(options, head) != SKM_FORMAT_TEXT;
}

skm_status skm_format_recognise(const skm_unpack_options *options, skm_bytes head, const skm_source *text,
                                skm_format *format, skm_error *error) {
    *format = format_of_bytes(options->read, head);
    for (size_t i = SKM_LENGTH(table); i-- > 0 && *format == SKM_FORMAT_TEXT;) {
        if (table[i]->recognise_text != NULL) {
            SKM_TRY(table[i]->recognise_text(options->read, options->name, head, text, options->file_notices,
                                             format, error));
        }
    }
    if (*format == SKM_FORMAT_TEXT && head.size != 0 && !skm_read_options_allow_text(options->read)) {
        return skm_fail(error, SKM_ERROR_DATA, "not of the format that the options ask for");
    }
    return SKM_OK;
}

/* What cannot be read is bad input, as there is no folder to pass it over in. */
static skm_status settle_unlisted(const skm_reading *reading, skm_status status, skm_error *error) {
    if (status == SKM_ERROR_UNSUPPORTED && error != NULL) {
        error->status = SKM_ERROR_DATA;
    }
    return skm_reading_named(reading, status == SKM_ERROR_UNSUPPORTED ? SKM_ERROR_DATA : status, error);
}

skm_status skm_format_read_unlisted(skm_reading *reading, skm_source stored,
                                    const skm_unpack_options *options, skm_unpacked **unpacked,
                                    skm_error *error) {
    SKM_TRY(settle_unlisted(reading, skm_unpack(stored, options, unpacked, error), error));
    skm_format format = SKM_FORMAT_TEXT;
    skm_status status = skm_format_recognise(options, skm_unpacked_head(*unpacked), NULL, &format, error);
    SKM_TRY(settle_unlisted(reading, status, error));
    reading->unpacking_bytes = skm_unpacked_memory(*unpacked, 0);
    return table[format]->read_stream(reading, skm_unpacked_source(*unpacked), error);
}
