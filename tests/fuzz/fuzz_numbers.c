/* The numbers of the command line, against the C library's reading of the same text. */
#include "tests/fuzz/fuzz.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "cli/options/numbers.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    char text[64] = {0};
    memcpy(text, data, size < sizeof text ? size : sizeof text - 1);
    uint64_t count = 0;
    uint64_t bytes = 0;
    double real = 0;
    bool is_count = cli_parse_count(text, &count);
    bool is_size = cli_parse_size(text, &bytes);
    bool has_no_unit = cli_parse_real(text, &real);
    if (is_count && has_no_unit &&
        (!is_size || bytes != count || fabs(real - (double)count) > real * 1e-15)) {
        abort();
    }
    return 0;
}
