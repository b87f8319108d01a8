/* The files of a job, as bytes. */
#ifndef SKM_PROTO_JOB_LISTING_H
#define SKM_PROTO_JOB_LISTING_H

#include "core/base/buffer.h"
#include "job.pb-c.h"

skm_status skm_listing_append(skm_buffer *listing, const Skm__ListedFile *entry, skm_error *error);

/* Takes the next entry, still packed, off the front of *rest. */
skm_status skm_listing_next(skm_bytes *rest, skm_bytes *packed, skm_error *error);

/* Release *out with skm_message_free. */
skm_status skm_listing_unpack(skm_bytes packed, Skm__ListedFile **out, skm_error *error);

static inline const char *skm_file_label(const Skm__InputFile *file) {
    return file->name[0] != '\0' ? file->name : file->path;
}

#endif
