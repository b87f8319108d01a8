/* Saving and loading sketches, in the format of the `sketchmill` command. The same sketch always gives the
 * same bytes. Loading checks every byte, so the source need not be trusted. */
#ifndef SKETCHMILL_FILE_H
#define SKETCHMILL_FILE_H

#include <sketchmill/sketch.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The file appears whole or not at all, and a failure leaves an older one as it was. */
SKM_API skm_status skm_sketch_save(const skm_sketch *sketch, const char *path, skm_error *error);

/* The caller owns *out. A small file can describe a large sketch: one that needs more than `max_memory`
 * bytes is SKM_ERROR_LIMIT, before anything is allocated for it. 0 stands for the machine's memory. */
SKM_API skm_status skm_sketch_load(const char *path, uint64_t max_memory, skm_sketch **out, skm_error *error);

/* The caller releases *bytes with free(). */
SKM_API skm_status skm_sketch_save_bytes(const skm_sketch *sketch, void **bytes, size_t *size,
                                         skm_error *error);

/* Borrows `bytes` for this call only. */
SKM_API skm_status skm_sketch_load_bytes(const void *bytes, size_t size, uint64_t max_memory,
                                         skm_sketch **out, skm_error *error);

#ifdef __cplusplus
}
#endif

#endif
