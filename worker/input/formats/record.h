/* The texts that a job picks from a record or a row: one for each field, in order, then any id, and then any
 * weight. */
#ifndef SKM_WORKER_INPUT_FORMATS_RECORD_H
#define SKM_WORKER_INPUT_FORMATS_RECORD_H

#include "worker/input/formats/held_text.h"
#include "worker/input/formats/reading.h"

size_t skm_record_text_count(const Skm__ReadOptions *options);
const char *skm_record_text_name(const Skm__ReadOptions *options, size_t index);
bool skm_record_text_is_id(const Skm__ReadOptions *options, size_t index);

/* Gives the sink those `count` texts as a document, or rejects it for its weight or id. They can then only be
 * cleared. */
skm_status skm_record_deliver(skm_reading *reading, skm_held_text *texts, size_t count, bool id_is_number,
                              uint64_t line, skm_error *error);

#endif
