/* Whether a text is JSON, and how its records are laid out. */
#ifndef SKM_WORKER_INPUT_SNIFF_FORMAT_H
#define SKM_WORKER_INPUT_SNIFF_FORMAT_H

#include "worker/input/file_notices.h"
#include "worker/input/settings.h"
#include "worker/input/source.h"

/* Whether the options or the name settle that it is JSON, whatever it holds. */
bool skm_must_be_json(const Skm__ReadOptions *options, const char *name);

/* `text` yields all of the text, `head` included. It is pulled only to see the first record of a file named
 * .json, and is NULL for a stream, where the head must do. */
skm_status skm_judge_format(const Skm__ReadOptions *options, const char *name, skm_bytes head,
                            const skm_source *text, skm_file_notices *file_notices, skm_format *format,
                            skm_error *error);

#endif
