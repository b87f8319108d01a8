/* Sketches of every variant, and their files, for the tests of the file format. */
#ifndef SKM_TESTS_SKETCH_FILES_H
#define SKM_TESTS_SKETCH_FILES_H

#include "core/base/buffer.h"
#include "proto/sketch_file/sketch_file.h"

enum { FILE_VARIANTS = 13 };

/* Sized for about `capacity` keys. */
skm_sketch_options file_variant(size_t variant, uint64_t capacity);

/* Adds the keys numbered from `first`, `count` of them, each with a weight from 1 to 3. */
skm_status add_numbered_keys(skm_sketch *sketch, uint64_t first, uint64_t count, skm_error *error);

skm_sketch *numbered_sketch(skm_sketch_options options, uint64_t first, uint64_t count);
skm_buffer file_of(const skm_sketch *sketch);
bool has_file(const skm_sketch *sketch, skm_buffer file);

/* The file of a `threshold` result whose keys are the numbers from 0, big-endian, padded to `key_bytes` (8 to
 * 320). Their counts fall from `threshold` + (rows - 1) / 100 to `threshold`. */
skm_buffer result_file(skm_kind kind, uint64_t threshold, uint64_t rows, size_t key_bytes);

/* Valid until the next call. */
skm_reader reader_of(skm_buffer file);

#endif
