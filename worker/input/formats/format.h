/* A row of the table of formats, and what it is given. */
#ifndef SKM_WORKER_INPUT_FORMATS_FORMAT_H
#define SKM_WORKER_INPUT_FORMATS_FORMAT_H

#include "worker/input/file_notices.h"
#include "worker/input/formats/reading.h"
#include "worker/input/settings.h"

/* All but `read_stream` may be NULL. */
typedef struct skm_format_row {
    /* Recognises a format that is not text by its first bytes, once decompressed. They then reach it with no
     * change of encoding. */
    bool (*recognise_bytes)(const Skm__ReadOptions *options, skm_bytes head);
    /* Recognises text, as skm_format_recognise does. Leaves *format alone if it is of some other format. */
    skm_status (*recognise_text)(const Skm__ReadOptions *options, const char *name, skm_bytes head,
                                 const skm_source *text, skm_file_notices *file_notices, skm_format *format,
                                 skm_error *error);
    /* Whether these options leave any point in cutting a file into splits. NULL means that all do. */
    bool (*divides)(const Skm__ReadOptions *options);
    /* Corrects `divisible` and `decoder_bytes` as the file is listed, say from its footer. */
    skm_status (*plan)(const Skm__ReadOptions *options, const skm_open_file *file, Skm__InputFile *listed,
                       skm_error *error);
    /* Reads the split that is bytes [begin, end) of `file`, which is all of a plain file. A row that has this
     * is cut into splits at any bytes, and gives each document or row group to the split of its first byte.
     */
    skm_status (*read_split)(skm_reading *reading, skm_file_range file, uint64_t begin, uint64_t end,
                             skm_error *error);
    /* Reads all of a pipe, or of a file that does not divide. */
    skm_status (*read_stream)(skm_reading *reading, skm_source source, skm_error *error);
    /* Of what it keeps in the reading. */
    uint64_t (*memory)(const Skm__ReadOptions *options);
    /* It divides only where a row group begins, so a short range seldom holds anything. */
    bool has_row_groups;
    /* `read_stream` may be given any run of whole lines, so a compressed file can divide at its frames. */
    bool has_lines;
    /* Its members are files. `read_split` reads any plain one, whether or not it is divided. */
    bool is_archive;
} skm_format_row;

extern const skm_format_row skm_text_format;
extern const skm_format_row skm_json_lines_format;
extern const skm_format_row skm_json_document_format;
extern const skm_format_row skm_parquet_format;
extern const skm_format_row skm_csv_format;
extern const skm_format_row skm_tsv_format;
extern const skm_format_row skm_columns_format;
extern const skm_format_row skm_warc_format;
extern const skm_format_row skm_zip_format;
extern const skm_format_row skm_tar_format;

#endif
