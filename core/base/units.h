/* Sizes as people read them. */
#ifndef SKM_CORE_BASE_UNITS_H
#define SKM_CORE_BASE_UNITS_H

#include <stddef.h>
#include <stdint.h>

/* Returned by value, so that `skm_size_text(n).text` can stand in an argument list. */
typedef struct skm_short_text {
    char text[32];
} skm_short_text;

/* "1.5 MiB" */
skm_short_text skm_size_text(uint64_t bytes);
/* Rounded up to a value that an option such as --memory takes: "2M". */
skm_short_text skm_size_option(uint64_t bytes);
/* "1,234,567" */
skm_short_text skm_count_text(uint64_t count);
/* The shortest digits that read back the same: "0.1", "1e-09". */
skm_short_text skm_real_text(double value);

enum { SKM_DECIMAL_MAX = 20 };

/* Plain digits with no NUL, for rows that come by the million. Returns how many. */
size_t skm_decimal_put(char *to, uint64_t value);

#endif
