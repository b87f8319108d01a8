/* Whether a text is JSON, and how its records are laid out. */
#ifndef SKM_WORKER_INPUT_SNIFF_FORMAT_H
#define SKM_WORKER_INPUT_SNIFF_FORMAT_H

#include "worker/input/remarks.h"
#include "worker/input/settings.h"
#include "worker/input/source.h"

/* 0 unless the name ends as compressed files' do. */
size_t skm_compression_suffix_length(const char *name);

/* `text` yields all of the text, `head` included. It is pulled only to see the first line of a file named
 * .json, and is NULL for a stream, where the head must do. */
skm_status skm_judge_format(const Skm__ReadOptions *options, const char *name, skm_bytes head,
                            const skm_source *text, skm_remarks *remarks, skm_format *format,
                            skm_error *error);

#endif
