#include "core/base/units.h"

#include <float.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "core/base/bytes.h"

skm_short_text skm_size_text(uint64_t bytes) {
    static const char *const units[] = {"B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"};
    double value = (double)bytes;
    size_t unit = 0;
    for (; value >= 1024 && unit + 1 < SKM_LENGTH(units); unit++) {
        value /= 1024;
    }
    skm_short_text out;
    snprintf(out.text, sizeof out.text, "%.*f %s", unit == 0 || value >= 100 ? 0 : 1, value, units[unit]);
    return out;
}

skm_short_text skm_size_option(uint64_t bytes) {
    uint64_t unit = bytes > 16 * SKM_GIB ? SKM_GIB : SKM_MIB;
    skm_short_text out;
    snprintf(out.text, sizeof out.text, "%" PRIu64 "%c", bytes / unit + (bytes % unit != 0),
             unit == SKM_GIB ? 'G' : 'M');
    return out;
}

skm_short_text skm_count_text(uint64_t count) {
    char digits[24];
    int length = snprintf(digits, sizeof digits, "%" PRIu64, count);
    skm_short_text out = {{0}};
    for (int from = 0, to = 0; from < length; from++) {
        if (from != 0 && (length - from) % 3 == 0) {
            out.text[to++] = ',';
        }
        out.text[to++] = digits[from];
    }
    return out;
}

skm_short_text skm_real_text(double value) {
    skm_short_text out;
    for (int digits = DBL_DIG; digits <= DBL_DECIMAL_DIG; digits++) {
        snprintf(out.text, sizeof out.text, "%.*g", digits, value);
        if (strtod(out.text, NULL) == value) {
            break;
        }
    }
    return out;
}

size_t skm_decimal_put(char *to, uint64_t value) {
    size_t length = 1;
    for (uint64_t rest = value; rest >= 10; rest /= 10) {
        length++;
    }
    for (size_t at = length; at > 0; value /= 10) {
        to[--at] = (char)('0' + value % 10);
    }
    return length;
}
