/* Gives an altered sketch file the checksums that it now needs, so that the checks behind them are reached.
 */
#ifndef SKM_TESTS_SKETCH_SEAL_H
#define SKM_TESTS_SKETCH_SEAL_H

#include <xxhash.h>

#include "proto/sketch_file/frames.h"

static inline void seal_sketch_file(uint8_t *file, size_t size) {
    if (size < SKM_SIGNATURE_BYTES) {
        return;
    }
    uint64_t checksum = skm_load32(file + SKM_SIGNATURE_BYTES - 4);
    for (size_t at = SKM_SIGNATURE_BYTES; size - at >= SKM_FRAME_OVERHEAD;) {
        const size_t payload = skm_load32(file + at + 4);
        if (payload > size - at - SKM_FRAME_OVERHEAD) {
            return;
        }
        checksum = XXH3_64bits_withSeed(file + at, SKM_FRAME_HEAD_BYTES + payload, checksum);
        skm_store64(file + at + SKM_FRAME_HEAD_BYTES + payload, checksum);
        at += SKM_FRAME_OVERHEAD + payload;
    }
}

#endif
