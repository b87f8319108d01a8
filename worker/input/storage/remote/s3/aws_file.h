/* The AWS command line's "config" and "credentials" files: INI, with one level of indented settings. */
#ifndef SKM_WORKER_INPUT_STORAGE_REMOTE_S3_AWS_FILE_H
#define SKM_WORKER_INPUT_STORAGE_REMOTE_S3_AWS_FILE_H

#include <stdbool.h>

#include "core/base/buffer.h"

typedef struct skm_aws_setting {
    const char *section;
    const char *parent; /* the setting that this one is indented under, or "" */
    const char *name;   /* "" for the entry that stands for the section's heading */
    const char *value;
} skm_aws_setting;

/* Start from {0}, and release it even after a failure. */
typedef struct skm_aws_file {
    char *text;
    SKM_ARRAY(skm_aws_setting) settings;
} skm_aws_file;

/* A file that does not exist is empty. Messages quote none of its text. */
skm_status skm_aws_file_read(const char *path, skm_aws_file *file, skm_error *error);
/* Takes over `text`, which is from malloc. */
skm_status skm_aws_file_parse(char *text, skm_aws_file *file, skm_error *error);
void skm_aws_file_release(skm_aws_file *file);

/* A heading is "[KIND NAME]", or "[NAME]" if `kind` is "". */
typedef struct skm_aws_section {
    const char *kind;
    const char *name;
} skm_aws_section;

/* NULL if it is not there. */
const char *skm_aws_file_get(const skm_aws_file *file, skm_aws_section section, const char *parent,
                             const char *name);

#endif
