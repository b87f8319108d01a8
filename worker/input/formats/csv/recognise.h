/* Whether a text is to be read as a table, and as which kind. */
#ifndef SKM_WORKER_INPUT_FORMATS_CSV_RECOGNISE_H
#define SKM_WORKER_INPUT_FORMATS_CSV_RECOGNISE_H

#include "worker/input/file_notices.h"
#include "worker/input/settings.h"
#include "worker/input/source.h"

/* A format's `recognise_text`, for CSV, TSV and blank-separated columns. */
skm_status skm_table_recognise(const Skm__ReadOptions *options, const char *name, skm_bytes head,
                               const skm_source *text, skm_file_notices *file_notices, skm_format *format,
                               skm_error *error);

#endif
