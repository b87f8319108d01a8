/* A file of checksummed records that grows only at its end: the coordinator's logs, and resume files.
 * Integers are little-endian, and each checksum is XXH3-64.
 *
 *   file     magic[8]  version:u64  salt:u64  checksum of those:u64  record...
 *   record   note size:u64  blob size:u64  checksum of those:u64  note  blob  checksum of both:u64
 *
 * A record's checksums are seeded with the salt plus its offset, so bytes inside a blob, or left over from
 * another file, never pass for a record.
 *
 * A seal is an empty record, written only once all before it is on disk. What follows the last whole record
 * is torn if one crash explains it, and is damage if it holds a seal or may have held one:
 *
 *   the heads in it account for its length    torn: a last write that was cut short, or arrived out of order
 *   it has no head, and at most 4 KiB         torn: the file grew, but its last block did not arrive
 *   anything else                             damage */
#ifndef SKM_PROTO_STORAGE_RECORDS_H
#define SKM_PROTO_STORAGE_RECORDS_H

#include <stdbool.h>

#include "proto/storage/spool.h"

enum { SKM_RECORDS_MAGIC_BYTES = 8, SKM_RECORD_NOTE_MAX = 64 * 1024 * 1024 };

typedef struct skm_records_format {
    char magic[SKM_RECORDS_MAGIC_BYTES + 1];
    uint64_t version; /* the one to write; the latest to read */
    const char *noun; /* for messages: "a resume file" */
} skm_records_format;

/* The caller owns `fd`, and names the file in errors. */
typedef struct skm_records {
    int fd;
    uint64_t salt;
    uint64_t end; /* where the next record goes */
} skm_records;

/* Writes the header of the empty file `fd`. */
skm_status skm_records_begin(int fd, const skm_records_format *format, uint64_t salt, skm_records *out,
                             skm_error *error);

/* `note` must not be empty. */
skm_status skm_records_append(skm_records *records, skm_bytes note, skm_span blob, skm_error *error);

typedef struct skm_blob_source {
    skm_status (*write_to)(const void *context, skm_writer to, skm_error *error);
    const void *context;
} skm_blob_source;

/* For a blob of unknown size. It goes back to fill in the size, so nobody may be reading the file. */
skm_status skm_records_append_from(skm_records *records, skm_bytes note, skm_blob_source blob,
                                   skm_error *error);

/* Waits until every record is on disk, then seals them. */
skm_status skm_records_sync(skm_records *records, skm_error *error);

typedef struct skm_record_visitor {
    /* Called for each whole record but the seals. `note` is borrowed; `blob` lasts while the file is open. */
    skm_status (*visit)(void *context, skm_bytes note, skm_span blob, skm_error *error);
    void *context;
} skm_record_visitor;

typedef struct skm_records_tail {
    uint64_t torn_bytes; /* after the last whole record */
    bool sealed;         /* that record is a seal */
    uint64_t version;    /* of the file */
    bool damaged;        /* those bytes are more than a crash explains */
} skm_records_tail;

/* Reads all of `file`. A torn end is only reported. Damage is SKM_ERROR_DATA; with `tail->damaged`, the
 * records before it have been visited and `out` ends after them. */
skm_status skm_records_read(skm_span file, const skm_records_format *format, skm_record_visitor visitor,
                            skm_records *out, skm_records_tail *tail, skm_error *error);

#endif
