/* The numbers in input.proto, and the check of ReadOptions. */
#ifndef SKM_WORKER_INPUT_SETTINGS_H
#define SKM_WORKER_INPUT_SETTINGS_H

#include "core/text/splitter.h"
#include "input.pb-c.h"

typedef enum skm_input_choice {
    SKM_INPUT_AUTO = 0,
    SKM_INPUT_TEXT = 1,
    SKM_INPUT_JSONL = 2,
    SKM_INPUT_PARQUET = 3,
    SKM_INPUT_CSV = 4,
    SKM_INPUT_TSV = 5,
    SKM_INPUT_WARC = 6
} skm_input_choice;

typedef enum skm_format {
    SKM_FORMAT_TEXT = 0,
    SKM_FORMAT_JSON_LINES = 1,
    SKM_FORMAT_JSON_DOCUMENT = 2, /* records that span lines, or lie in an array */
    SKM_FORMAT_PARQUET = 3,
    SKM_FORMAT_CSV = 4,
    SKM_FORMAT_TSV = 5,
    SKM_FORMAT_COLUMNS = 6, /* lines whose columns lie between blanks */
    SKM_FORMAT_WARC = 7,
    SKM_FORMAT_ZIP = 8,
    SKM_FORMAT_TAR = 9
} skm_format;

/* Added to the format of a file whose codec the first release lacks, so that its workers refuse the file. */
enum { SKM_LATER_CODEC_MARK = 0x100 };
/* Added to the format of a compressed file that divides at its frames; see worker/input/frames/lines.h. */
enum { SKM_FRAMES_MARK = 0x200 };

enum { SKM_FIELD_MAX = 255, SKM_FIELDS_MAX = 32, SKM_COLUMN_MAX = 1000000 };
enum { SKM_RECORD_TEXTS_MAX = SKM_FIELDS_MAX + 2 /* an id and a weight */ };

/* A worker of the first release ignores options that it does not know, but refuses an `input` that it does
 * not know. So this adds a mark to `input` if such options are set. Call it once they all are. */
void skm_read_options_mark(Skm__ReadOptions *options);
/* `input` without that mark. */
skm_input_choice skm_read_options_input(const Skm__ReadOptions *options);

/* Refuses options that are out of range or contradict each other. Leaves `reject` for the caller to set. */
skm_status skm_read_options_check(const Skm__ReadOptions *options, skm_splitter_options *out,
                                  skm_error *error);

/* Whether --field, --fields, --weight-field or --id-field was given. */
bool skm_read_options_name_fields(const Skm__ReadOptions *options);
bool skm_read_options_name_ids(const Skm__ReadOptions *options);
/* The fields with the text, in order: those of --fields, or else that of --field, or else "text". */
size_t skm_read_options_field_count(const Skm__ReadOptions *options);
const char *skm_read_options_field_at(const Skm__ReadOptions *options, size_t index);
const char *skm_read_options_field(const Skm__ReadOptions *options); /* the first */

bool skm_read_options_weigh_documents(const Skm__ReadOptions *options);
/* Whether a file may be read as plain text, with nothing picked out of it. */
bool skm_read_options_allow_text(const Skm__ReadOptions *options);
bool skm_read_options_allow_json(const Skm__ReadOptions *options);

#endif
