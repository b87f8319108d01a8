/* What a job needs to know of a file before it is read. */
#ifndef SKM_WORKER_INPUT_LIST_DESCRIBE_H
#define SKM_WORKER_INPUT_LIST_DESCRIBE_H

#include "worker/input/codecs/unpack.h"
#include "worker/input/storage/storage.h"

typedef struct skm_describer {
    const Skm__ReadOptions *read;
    skm_file_notices *file_notices;
    skm_unpacked **unpacked; /* is kept from file to file: start from NULL, and destroy it last */
    /* Large compressed files are searched for frames until this is 0. Each that has too few counts it down.
     */
    uint32_t *frame_searches;
} skm_describer;

/* Fills in all of `file` but its path and name. SKM_ERROR_UNSUPPORTED means that it is not text, and
 * that its name does not say otherwise. Errors name no file. */
skm_status skm_input_describe(const skm_describer *self, const skm_open_file *opened, const char *name,
                              Skm__InputFile *file, skm_error *error);

/* As skm_unpack, but a file that is not what its name says is an error. */
skm_status skm_unpack_named(skm_source stored, const skm_unpack_options *options, skm_unpacked **unpacked,
                            skm_error *error);

#endif
