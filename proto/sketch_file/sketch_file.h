/* Sketches as bytes. Files, commits, deltas, log records and snapshots all have this one format
 * (docs/format.md), and all pass through this one decoder. The same sketch always gives the same bytes.
 *
 * A reader must end where the sketch does. Messages do not name the source: put its name before them. */
#ifndef SKM_PROTO_SKETCH_FILE_SKETCH_FILE_H
#define SKM_PROTO_SKETCH_FILE_SKETCH_FILE_H

#include "core/base/partition.h"
#include "core/sketch/sketch.h"

typedef struct skm_sketch_header {
    skm_shape shape;
    skm_totals totals;
    uint64_t body_bytes; /* before packing */
    uint64_t rows;       /* 0 for a body of words */
} skm_sketch_header;

/* The most memory that the loaded sketch takes, with all of its cells resident. */
uint64_t skm_sketch_header_memory(const skm_sketch_header *header);

/* The most bytes in a file with such a body. For words, body_bytes is 8 * skm_shape_words. */
uint64_t skm_sketch_file_bound(uint64_t body_bytes);

/* ---- In one call. Each takes about 150 KiB besides the sketch. ---- */

/* Only reads the sketch. For a delta, takes time in proportion to its changes. */
skm_status skm_sketch_write(const skm_sketch *sketch, skm_writer to, skm_error *error);

/* The same, with zeros for the cells outside the partition. A body of rows does not divide. */
uint64_t skm_sketch_most_partitions(const skm_shape *shape);
skm_status skm_sketch_write_partition(const skm_sketch *sketch, skm_partition partition, skm_writer to,
                                      skm_error *error);

/* The file of an empty sketch, without allocating its cells. */
skm_status skm_sketch_write_empty(const skm_shape *shape, skm_writer to, skm_error *error);

/* Reads and checks the header, and no more. That is SKM_SKETCH_HEADER_BYTES, and any extra fields. */
enum { SKM_SKETCH_HEADER_BYTES = 148 };
skm_status skm_sketch_read_header(skm_reader from, skm_sketch_header *out, skm_error *error);

/* A sketch that needs more than `memory_cap` is SKM_ERROR_LIMIT, before anything is allocated for it. */
skm_status skm_sketch_read(skm_reader from, uint64_t memory_cap, skm_sketch **out, skm_error *error);

typedef struct skm_merge_terms {
    skm_merge_op op;
    double weight;
    uint64_t memory_cap; /* for a body of rows (top), which is loaded whole; words never are */
} skm_merge_terms;

#define SKM_MERGE_TERMS(merge_op, cap) ((skm_merge_terms){(merge_op), 1, (cap)})

/* Reads all of the stream and changes nothing. If it passes, then merging the same bytes into an unchanged
 * `target` is not refused. With no target, checks only that the stream is intact and valid. */
skm_status skm_sketch_verify(const skm_sketch *target, skm_reader from, skm_merge_terms terms,
                             skm_error *error);

/* Merges as it reads, so damage or an underflow leaves `into` partly merged: verify first, or be ready to
 * discard it. Sketches that do not match, and any failure with rows, change nothing. */
skm_status skm_sketch_merge_stream(skm_sketch *into, skm_reader from, skm_merge_terms terms,
                                   skm_error *error);

/* ---- The same in steps. A step handles at most 256 KiB of dense cells, or 4,096 scattered ones, except
 * that rows take a single step. After a failure, only destroy. ---- */

typedef struct skm_saver skm_saver;

/* Writes the header. The sketch must not change until the last step. */
skm_status skm_saver_open(const skm_sketch *sketch, skm_writer to, skm_saver **out, skm_error *error);
skm_status skm_saver_step(skm_saver *saver, bool *done, skm_error *error);
void skm_saver_destroy(skm_saver **saver);

typedef struct skm_loader skm_loader;

/* Reads the header. Then load, or begin to verify or to merge; only one of them, once. */
skm_status skm_loader_open(skm_reader from, skm_loader **out, skm_error *error);
const skm_sketch_header *skm_loader_header(const skm_loader *loader);
void skm_loader_destroy(skm_loader **loader);

skm_status skm_loader_load(skm_loader *loader, uint64_t memory_cap, skm_sketch **out, skm_error *error);

/* Between steps the sketch may be queried, but not changed. */
skm_status skm_loader_begin_verify(skm_loader *loader, const skm_sketch *target, skm_merge_terms terms,
                                   skm_error *error);
skm_status skm_loader_begin_merge(skm_loader *loader, skm_sketch *into, skm_merge_terms terms,
                                  skm_error *error);
skm_status skm_loader_step(skm_loader *loader, bool *done, skm_error *error);

/* All the steps that are left. */
skm_status skm_loader_finish(skm_loader *loader, skm_error *error);

#endif
