/* Reads an archive's members, each judged as a file in a folder is. To the sink and in messages a member is a
 * file named "ARCHIVE: MEMBER". That name is never a path: nothing is opened or written under it. */
#ifndef SKM_WORKER_INPUT_FORMATS_ARCHIVE_MEMBERS_H
#define SKM_WORKER_INPUT_FORMATS_ARCHIVE_MEMBERS_H

#include "worker/input/formats/archive/archive.h"
#include "worker/input/formats/reading.h"

enum { SKM_ARCHIVE_DEPTH_MAX = 3 };

typedef struct skm_members_options {
    skm_archive_kind kind;
    skm_file_range file; /* these two are as in skm_archive_options */
    skm_source stream;
    uint64_t begin; /* the members whose position lies in [begin, end) */
    uint64_t end;
    uint64_t most_progress; /* to report, in stored bytes */
} skm_members_options;

skm_status skm_members_read(skm_reading *reading, const skm_members_options *options, skm_error *error);

#endif
