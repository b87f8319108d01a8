#include "core/base/bit_lists.h"

/* A set bit goes in the byte numbered by how many set bits lie below it. */
#define PLACE(byte, bit)                                                                                     \
    ((uint64_t)(((byte) >> (bit)) & 1) * (bit) << (8 * __builtin_popcount((byte) & ((1 << (bit)) - 1))))
#define ROW(byte)                                                                                            \
    (PLACE(byte, 1) | PLACE(byte, 2) | PLACE(byte, 3) | PLACE(byte, 4) | PLACE(byte, 5) | PLACE(byte, 6) |   \
     PLACE(byte, 7))
#define ROWS_4(byte) ROW(byte), ROW((byte) + 1), ROW((byte) + 2), ROW((byte) + 3)
#define ROWS_16(byte) ROWS_4(byte), ROWS_4((byte) + 4), ROWS_4((byte) + 8), ROWS_4((byte) + 12)
#define ROWS_64(byte) ROWS_16(byte), ROWS_16((byte) + 16), ROWS_16((byte) + 32), ROWS_16((byte) + 48)

const uint64_t skm_set_bit_positions[256] = {ROWS_64(0), ROWS_64(64), ROWS_64(128), ROWS_64(192)};
