/* cmocka, with the headers that it needs first. */
#ifndef SKM_TESTS_UNIT_H
#define SKM_TESTS_UNIT_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

#include <cmocka.h>

#include "core/base/error.h"

/* Unlike cmocka's own checks, these tell static analysis that a failure does not return. */
#define require(condition)                                                                                   \
    do {                                                                                                     \
        if (!(condition)) {                                                                                  \
            fail_msg("not true: %s", #condition);                                                            \
            abort();                                                                                         \
        }                                                                                                    \
    } while (0)

#define assert_ok(call) require((call) == SKM_OK)

#endif
