/* The table of formats. */
#ifndef SKM_WORKER_INPUT_FORMATS_TABLE_H
#define SKM_WORKER_INPUT_FORMATS_TABLE_H

#include "worker/input/codecs/unpack.h"
#include "worker/input/formats/format.h"

/* By its number in input.proto; NULL if it is from a later release. */
const skm_format_row *skm_format_row_of(uint32_t format);

/* The most that any row keeps in a reading. */
uint64_t skm_formats_memory(const Skm__ReadOptions *options);

/* For skm_unpack_options. */
bool skm_format_takes_bytes(const Skm__ReadOptions *options, skm_bytes head);

/* `text` yields all of the text, `head` included, and may be used up. It is NULL for a stream, where the
 * head must do. */
skm_status skm_format_recognise(const skm_unpack_options *options, skm_bytes head, const skm_source *text,
                                skm_format *format, skm_error *error);

/* Unpacks, recognises and reads what was never listed, such as a pipe. *unpacked is as for skm_unpack. */
skm_status skm_format_read_unlisted(skm_reading *reading, skm_source stored,
                                    const skm_unpack_options *options, skm_unpacked **unpacked,
                                    skm_error *error);

#endif
