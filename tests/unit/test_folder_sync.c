/* A durable output, on a file system that refuses or fails to sync a folder. */
#include <errno.h>
#include <sys/stat.h>
#include <unistd.h>

#include "proto/os/file_io.h"
#include "tests/unit/workspace.h"

static int folder_errno;

int fsync(int fd) {
    struct stat facts;
    require(fstat(fd, &facts) == 0);
    errno = folder_errno;
    return S_ISDIR(facts.st_mode) ? -1 : 0;
}

static skm_status save_with(int code) {
    folder_errno = code;
    skm_output *output = NULL;
    assert_ok(skm_output_open("saved", &output, NULL));
    skm_status status = skm_output_commit(output, true, NULL);
    skm_output_destroy(&output);
    return status;
}

static void only_a_failure_fails_the_output(void **state) {
    (void)state;
    const int refusals[] = {EINVAL, ENOTSUP, ENOSYS, EBADF, EISDIR, EACCES, EPERM};
    for (size_t i = 0; i < SKM_LENGTH(refusals); i++) {
        assert_ok(save_with(refusals[i]));
        require(unlink("saved") == 0);
    }
    assert_int_equal(save_with(EIO), SKM_ERROR_IO);
    assert_int_equal(save_with(ENOSPC), SKM_ERROR_IO);
}

int main(void) {
    const struct CMUnitTest tests[] = {workspace_test(only_a_failure_fails_the_output)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
