/* What each fuzz_NAME.c defines. */
#ifndef SKM_TESTS_FUZZ_FUZZ_H
#define SKM_TESTS_FUZZ_FUZZ_H

#include <stddef.h>
#include <stdint.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

#endif
