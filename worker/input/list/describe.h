/* What a job needs to know of a file before it is read. */
#ifndef SKM_WORKER_INPUT_LIST_DESCRIBE_H
#define SKM_WORKER_INPUT_LIST_DESCRIBE_H

#include "worker/input/codecs/unpack.h"
#include "worker/input/storage/storage.h"

/* Fills in all of `file` but its path and name. SKM_ERROR_UNSUPPORTED means that it is not text, and
 * that its name does not say otherwise. Errors name no file. *unpacked is kept from call to call: start from
 * NULL, and destroy it last. */
skm_status skm_input_describe(const skm_open_file *opened, const char *name, const Skm__ReadOptions *options,
                              skm_file_notices *file_notices, skm_unpacked **unpacked, Skm__InputFile *file,
                              skm_error *error);

/* As skm_unpack, but a file that is not what its name says is an error. */
skm_status skm_unpack_named(skm_source stored, const skm_unpack_options *options, skm_unpacked **unpacked,
                            skm_error *error);

#endif
