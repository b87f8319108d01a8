/* Plain text as lines, paragraphs or one document, for a job that asks for documents. */
#ifndef SKM_WORKER_INPUT_FORMATS_TEXT_DOCUMENTS_H
#define SKM_WORKER_INPUT_FORMATS_TEXT_DOCUMENTS_H

#include "worker/input/formats/reading.h"

skm_status skm_text_documents_read(skm_reading *reading, skm_source source, skm_error *error);
skm_status skm_text_documents_read_split(skm_reading *reading, skm_file_range file, uint64_t begin,
                                         uint64_t end, skm_error *error);

#endif
