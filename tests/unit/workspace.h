/* A cmocka fixture: the test runs inside a new, empty folder, which is removed afterwards. */
#ifndef SKM_TESTS_UNIT_WORKSPACE_H
#define SKM_TESTS_UNIT_WORKSPACE_H

#include "tests/unit/unit.h"

#define workspace_test(test) cmocka_unit_test_setup_teardown(test, workspace_enter, workspace_leave)

int workspace_enter(void **state);
int workspace_leave(void **state);

/* Makes the folders on the way too. */
void workspace_write(const char *path, const char *text);
void workspace_expect(const char *path, const char *text);
/* Hidden ones included. */
size_t workspace_entries(const char *folder);

#endif
