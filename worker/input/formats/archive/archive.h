/* The members of a tar or zip archive, one after another. libarchive parses, but gets bytes that our codecs
 * have decoded, since it accepts a gzip stream with a wrong CRC. Errors name neither archive nor member. */
#ifndef SKM_WORKER_INPUT_FORMATS_ARCHIVE_ARCHIVE_H
#define SKM_WORKER_INPUT_FORMATS_ARCHIVE_ARCHIVE_H

#include "worker/input/storage/ranges.h"

typedef enum skm_archive_kind { SKM_ARCHIVE_TAR, SKM_ARCHIVE_ZIP } skm_archive_kind;

typedef struct skm_archive_options {
    skm_archive_kind kind;
    skm_file_range file; /* a zip needs one */
    skm_source stream;   /* if there is no file */
    uint64_t memory_limit;
    /* Told of each step through the stored bytes. An error from it ends the reading. May be NULL. */
    skm_status (*advance)(void *context, uint64_t stored, skm_error *error);
    void *context;
} skm_archive_options;

typedef enum skm_member_kind {
    SKM_MEMBER_NONE, /* the archive has ended, as it should */
    SKM_MEMBER_FILE,
    SKM_MEMBER_ENCRYPTED,
    SKM_MEMBER_FOLDER,
    SKM_MEMBER_LINK,
    SKM_MEMBER_SPECIAL
} skm_member_kind;

typedef struct skm_member {
    skm_member_kind kind;
    const char *name;      /* until the next member */
    uint64_t position;     /* in the file, at or near its header; the same whoever reads the archive */
    uint64_t window_bytes; /* the most that the library may take to decompress it */
} skm_member;

typedef struct skm_archive skm_archive;

/* Destroy *out even after a failure. */
skm_status skm_archive_open(const skm_archive_options *options, skm_archive **out, skm_error *error);
void skm_archive_destroy(skm_archive **archive);

/* Passes what is left of the member in hand. */
skm_status skm_archive_skip(skm_archive *archive, skm_error *error);
/* The first member, or the one after a skip. */
skm_status skm_archive_next(skm_archive *archive, skm_member *member, skm_error *error);

/* The bytes of the member in hand, which end only once any checksum has passed. */
skm_source skm_archive_member_source(skm_archive *archive);

/* Whether it has met a fault, and can be read no further. */
bool skm_archive_failed(const skm_archive *archive);

/* What it holds, a zip's directory included. */
uint64_t skm_archive_memory(const skm_archive *archive);

#endif
