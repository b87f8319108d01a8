/* Lists and reads files as a job does, and keeps what came of it. */
#ifndef SKM_TESTS_UNIT_INPUT_RIG_H
#define SKM_TESTS_UNIT_INPUT_RIG_H

#include <limits.h>

#include "core/base/buffer.h"
#include "worker/input/input.h"

typedef struct input_rig {
    Skm__KeyOptions keys;
    Skm__ReadOptions read;
    skm_input_hooks hooks;
    Skm__InputFile *file; /* the last one listed */
    skm_buffer found;     /* the keys, one a line */
    uint64_t advanced;
    uint64_t advances;
    uint64_t cancel_after; /* so many calls of `advance` */
    skm_skipped skipped;
    skm_error error;
} input_rig;

/* cmocka fixtures; the state is an input_rig, and the test runs in an empty folder. */
int input_rig_setup(void **state);
int input_rig_teardown(void **state);
#define input_test(test) cmocka_unit_test_setup_teardown(test, input_rig_setup, input_rig_teardown)

void rig_write(const char *name, const void *bytes, size_t size);
skm_status rig_list(input_rig *rig, const char *path);
void rig_store(input_rig *rig, const char *name, const void *bytes, size_t size);

/* Each forgets the last read. Reads the listed file in ranges of `range` bytes, if it divides. */
skm_status rig_read(input_rig *rig, uint64_t range);
skm_status rig_read_stream(input_rig *rig, int fd);

bool rig_found(const input_rig *rig, const char *keys);
bool rig_said(const input_rig *rig, const char *words);

/* The caller releases it. */
skm_buffer rig_gzip(skm_bytes text);

#endif
