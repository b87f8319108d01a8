#include "proto/storage/records.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <unistd.h>
#include <xxhash.h>

#include "proto/os/file_io.h"

enum {
    HEADER_BYTES = 32,
    HEAD_BYTES = 24,
    CHECKSUM_BYTES = 8,
    SIZES_BYTES = HEAD_BYTES - CHECKSUM_BYTES,
    SEAL_BYTES = HEAD_BYTES + CHECKSUM_BYTES,
    HEADLESS_TEAR_MAX = 4096,
    BLOCK_BYTES = 64 * 1024,
    /* Handed to the disk as it is written, so that another file's sync never waits behind gigabytes. */
    WRITEBACK_BYTES = 8 * 1024 * 1024
};

static void make_head(uint8_t *head, uint64_t seed, uint64_t note_size, uint64_t blob_size) {
    skm_store64(head, note_size);
    skm_store64(head + 8, blob_size);
    skm_store64(head + SIZES_BYTES, XXH3_64bits_withSeed(head, SIZES_BYTES, seed));
}

skm_status skm_records_begin(int fd, const skm_records_format *format, uint64_t salt, skm_records *out,
                             skm_error *error) {
    uint8_t header[HEADER_BYTES];
    memcpy(header, format->magic, SKM_RECORDS_MAGIC_BYTES);
    skm_store64(header + 8, format->version);
    skm_store64(header + 16, salt);
    skm_store64(header + 24, XXH3_64bits(header, 24));
    *out = (skm_records){fd, salt, sizeof header};
    return skm_file_write_at(fd, 0, header, sizeof header, error);
}

/* One record on its way out. A small one takes a single write. */
typedef struct draft {
    XXH3_state_t checksum;
    int fd;
    uint64_t at; /* of `block` */
    uint64_t written_back;
    size_t used;
    uint8_t block[BLOCK_BYTES];
} draft;

static skm_status flush(draft *record, skm_error *error) {
    SKM_TRY(skm_file_write_at(record->fd, record->at, record->block, record->used, error));
    record->at += record->used;
    record->used = 0;
    if (record->at - record->written_back >= WRITEBACK_BYTES) {
        sync_file_range(record->fd, (off_t)record->written_back, (off_t)(record->at - record->written_back),
                        SYNC_FILE_RANGE_WRITE);
        record->written_back = record->at;
    }
    return SKM_OK;
}

static skm_status write_body(void *context, const void *bytes, size_t size, skm_error *error) {
    draft *record = context;
    for (size_t done = 0; done < size;) {
        if (record->used == sizeof record->block) {
            SKM_TRY(flush(record, error));
        }
        size_t step = skm_min(size - done, sizeof record->block - record->used);
        memcpy(record->block + record->used, (const uint8_t *)bytes + done, step);
        XXH3_64bits_update(&record->checksum, record->block + record->used, step);
        record->used += step;
        done += step;
    }
    return SKM_OK;
}

static skm_status append(skm_records *records, skm_bytes note, skm_blob_source blob, uint64_t blob_size,
                         skm_error *error) {
    uint64_t seed = records->salt + records->end;
    draft record;
    XXH3_INITSTATE(&record.checksum);
    XXH3_64bits_reset_withSeed(&record.checksum, seed);
    record.fd = records->fd;
    record.at = record.written_back = records->end;
    record.used = HEAD_BYTES;
    make_head(record.block, seed, note.size, blob_size);
    SKM_TRY(write_body(&record, note.data, note.size, error));
    SKM_TRY(blob.write_to(blob.context, (skm_writer){write_body, &record}, error));
    uint64_t checksum = XXH3_64bits_digest(&record.checksum);
    SKM_TRY(write_body(&record, &checksum, sizeof checksum, error));
    SKM_TRY(flush(&record, error));

    uint64_t true_size = record.at - records->end - HEAD_BYTES - note.size - CHECKSUM_BYTES;
    if (true_size != blob_size) {
        make_head(record.block, seed, note.size, true_size);
        SKM_TRY(skm_file_write_at(records->fd, records->end, record.block, HEAD_BYTES, error));
    }
    records->end = record.at;
    return SKM_OK;
}

static skm_status copy_span(const void *context, skm_writer to, skm_error *error) {
    return skm_span_copy(*(const skm_span *)context, to, error);
}

skm_status skm_records_append(skm_records *records, skm_bytes note, skm_span blob, skm_error *error) {
    return append(records, note, (skm_blob_source){copy_span, &blob}, blob.size, error);
}

skm_status skm_records_append_from(skm_records *records, skm_bytes note, skm_blob_source blob,
                                   skm_error *error) {
    return append(records, note, blob, 0, error);
}

skm_status skm_records_sync(skm_records *records, skm_error *error) {
    if (fdatasync(records->fd) != 0) {
        return skm_fail_errno(error, "cannot sync");
    }
    return skm_records_append(records, (skm_bytes){0}, (skm_span){0}, error);
}

static skm_status read_header(skm_span file, const skm_records_format *format, uint64_t *salt,
                              uint64_t *version, skm_error *error) {
    uint8_t header[HEADER_BYTES] = {0};
    SKM_TRY(skm_span_read(file, 0, header, skm_min(file.size, sizeof header), error));
    if (memcmp(header, format->magic, SKM_RECORDS_MAGIC_BYTES) != 0) {
        return skm_fail(error, SKM_ERROR_DATA, "not %s, or damaged at its start", format->noun);
    }
    if (file.size < sizeof header || skm_load64(header + 24) != XXH3_64bits(header, 24)) {
        return skm_fail(error, SKM_ERROR_DATA, "damaged in its header");
    }
    *version = skm_load64(header + 8);
    if (*version == 0 || *version > format->version) {
        return skm_fail(error, SKM_ERROR_VERSION, "format version %" PRIu64 " needs a later sketchmill",
                        *version);
    }
    *salt = skm_load64(header + 16);
    return SKM_OK;
}

static bool is_head(const uint8_t *head, uint64_t seed) {
    uint64_t checksum = skm_load64(head + SIZES_BYTES);
    return checksum != 0 && skm_load64(head) <= SKM_RECORD_NOTE_MAX &&
           checksum == XXH3_64bits_withSeed(head, SIZES_BYTES, seed);
}

static uint64_t body_size(const uint8_t *head) {
    return skm_add_saturating(skm_load64(head), skm_load64(head + 8));
}

/* Finds the note and blob of the record at `records->end`, if it is whole. */
static skm_status check_record(skm_span file, const skm_records *records, skm_span *body, uint64_t *note_size,
                               bool *whole, skm_error *error) {
    *whole = false;
    uint64_t seed = records->salt + records->end;
    uint64_t room = file.size - records->end;
    if (room < HEAD_BYTES + CHECKSUM_BYTES) {
        return SKM_OK;
    }
    uint8_t head[HEAD_BYTES];
    SKM_TRY(skm_span_read(file, records->end, head, sizeof head, error));
    *note_size = skm_load64(head);
    *body = file;
    body->offset += records->end + HEAD_BYTES;
    body->size = body_size(head);
    if (!is_head(head, seed) || body->size > room - HEAD_BYTES - CHECKSUM_BYTES) {
        return SKM_OK;
    }
    uint64_t stored = 0;
    uint64_t computed = 0;
    SKM_TRY(skm_span_read(file, records->end + HEAD_BYTES + body->size, &stored, sizeof stored, error));
    SKM_TRY(skm_span_hash(*body, seed, &computed, error));
    *whole = stored == computed;
    return SKM_OK;
}

/* Applies the table in records.h to all that follows `records->end`. */
static skm_status judge_tail(skm_span file, const skm_records *records, bool *damaged, skm_error *error) {
    uint64_t explained = skm_add_saturating(records->end, HEADLESS_TEAR_MAX);
    uint8_t block[BLOCK_BYTES + HEAD_BYTES - 1];
    for (uint64_t start = records->end; start < file.size; start += BLOCK_BYTES) {
        size_t size = skm_min(sizeof block, file.size - start);
        SKM_TRY(skm_span_read(file, start, block, size, error));
        for (size_t i = 0; i + HEAD_BYTES <= size; i++) {
            uint64_t at = start + i;
            if (!is_head(block + i, records->salt + at)) {
                continue;
            }
            uint64_t body = body_size(block + i);
            if (body != 0) {
                /* The record, and less after it than a seal would take. */
                explained = skm_add_saturating(at + HEAD_BYTES + CHECKSUM_BYTES + SEAL_BYTES - 1, body);
            } else if (at != records->end) {
                *damaged = true;
                return SKM_OK;
            }
        }
    }
    *damaged = file.size > explained;
    return SKM_OK;
}

static skm_status visit_record(skm_span body, uint64_t note_size, skm_record_visitor visitor,
                               skm_error *error) {
    skm_buffer note = {0};
    skm_status status = skm_buffer_reserve(&note, note_size + 1, error);
    if (status == SKM_OK) {
        status = skm_span_read(body, 0, note.data, note_size, error);
    }
    if (status == SKM_OK) {
        body.offset += note_size;
        body.size -= note_size;
        status = visitor.visit(visitor.context, (skm_bytes){note.data, note_size}, body, error);
    }
    skm_buffer_release(&note);
    return status;
}

skm_status skm_records_read(skm_span file, const skm_records_format *format, skm_record_visitor visitor,
                            skm_records *out, skm_records_tail *tail, skm_error *error) {
    *out = (skm_records){.fd = file.fd, .end = HEADER_BYTES};
    *tail = (skm_records_tail){0};
    SKM_TRY(read_header(file, format, &out->salt, &tail->version, error));
    for (;;) {
        skm_span body;
        uint64_t note_size = 0;
        bool whole = false;
        SKM_TRY(check_record(file, out, &body, &note_size, &whole, error));
        if (!whole) {
            tail->torn_bytes = file.size - out->end;
            SKM_TRY(judge_tail(file, out, &tail->damaged, error));
            return tail->damaged
                       ? skm_fail(error, SKM_ERROR_DATA, "damaged in the record at byte %" PRIu64, out->end)
                       : SKM_OK;
        }
        tail->sealed = body.size == 0;
        if (!tail->sealed) {
            SKM_TRY(visit_record(body, note_size, visitor, error));
        }
        out->end += HEAD_BYTES + body.size + CHECKSUM_BYTES;
    }
}
