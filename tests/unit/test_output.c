/* Output files, on a file system with unnamed files and on one without. */
#include "tests/unit/workspace.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "proto/os/file_io.h"

static bool has_unnamed_files = true;

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker's names */
int __real_open64(const char *path, int flags, ...);
int __wrap_open64(const char *path, int flags, mode_t mode);

int __wrap_open64(const char *path, int flags, mode_t mode) {
    if ((flags & O_TMPFILE) == O_TMPFILE && !has_unnamed_files) {
        errno = EOPNOTSUPP;
        return -1;
    }
    return __real_open64(path, flags, mode);
}
/* NOLINTEND(bugprone-reserved-identifier) */

static skm_output *draft(const char *path, const char *text) {
    skm_output *output = NULL;
    assert_ok(skm_output_open(path, &output, NULL));
    if (text[0] != '\0') {
        assert_ok(skm_write(skm_output_writer(output), text, strlen(text), NULL));
    }
    return output;
}

static void commit(skm_output *output, bool durable) {
    assert_ok(skm_output_commit(output, durable, NULL));
    skm_output_destroy(&output);
}

static mode_t mode_of(const char *path) {
    struct stat details;
    require(lstat(path, &details) == 0);
    return details.st_mode;
}

static void a_file_appears_only_on_commit(void **state) {
    (void)state;
    umask(027);
    skm_output *output = draft("out", "new");
    assert_int_equal(access("out", F_OK), -1);
    assert_int_equal(workspace_entries("."), has_unnamed_files ? 0 : 1);
    commit(output, true);
    workspace_expect("out", "new");
    assert_int_equal(mode_of("out"), S_IFREG | 0640);
    commit(draft("empty", ""), false);
    workspace_expect("empty", "");
    assert_int_equal(workspace_entries("."), 2);
}

static void an_older_file_stays_until_commit_and_gives_its_mode(void **state) {
    (void)state;
    workspace_write("out", "old");
    chmod("out", 0604);
    skm_output *output = draft("out", "dropped");
    skm_output_destroy(&output);
    workspace_expect("out", "old");
    commit(draft("out", "new"), false);
    workspace_expect("out", "new");
    assert_int_equal(mode_of("out"), S_IFREG | 0604);
    assert_int_equal(workspace_entries("."), 1);
}

static void links_are_followed_even_to_a_missing_file(void **state) {
    (void)state;
    require(mkdir("sub", 0700) == 0 && symlink("sub/hop", "link") == 0 && symlink("real", "sub/hop") == 0);
    commit(draft("link", "first"), false);
    commit(draft("link", "second"), false);
    workspace_expect("sub/real", "second");
    assert_true(S_ISLNK(mode_of("link")) && S_ISLNK(mode_of("sub/hop")));
}

static void an_open_descriptor_is_added_to_and_not_replaced(void **state) {
    (void)state;
    workspace_write("log", "before ");
    int fd = open("log", O_WRONLY | O_APPEND);
    char path[32];
    snprintf(path, sizeof path, "/proc/self/fd/%d", fd);
    commit(draft(path, "rows"), false);
    assert_int_equal(write(fd, " after", 6), 6);
    close(fd);
    workspace_expect("log", "before rows after");
}

static void a_pipe_is_written_directly_until_its_reader_goes(void **state) {
    (void)state;
    signal(SIGPIPE, SIG_IGN);
    require(mkfifo("pipe", 0600) == 0);
    int reader = open("pipe", O_RDONLY | O_NONBLOCK);
    skm_output *output = draft("pipe", "rows");
    char got[8] = {0};
    assert_int_equal(read(reader, got, sizeof got - 1), 4);
    assert_string_equal(got, "rows");
    close(reader);
    assert_int_equal(skm_write(skm_output_writer(output), "x", 1, NULL), SKM_ERROR_CANCELLED);
    skm_output_destroy(&output);
    assert_true(S_ISFIFO(mode_of("pipe")));
}

static void a_hopeless_path_is_refused_at_once(void **state) {
    (void)state;
    workspace_write("file", "");
    require(symlink("loop", "loop") == 0);
    static const char *const cases[][2] = {
        {"no/such", "cannot write no/such: No such file or directory"},
        {"new/", "cannot write new/: No such file or directory"},
        {".", "cannot write .: Is a directory"},
        {"file/x", "cannot write file/x: Not a directory"},
        {"loop", "cannot write loop: Too many levels of symbolic links"},
        {"", "cannot write : No such file or directory"},
    };
    for (size_t i = 0; i < SKM_LENGTH(cases); i++) {
        skm_output *output = NULL;
        skm_error error;
        assert_int_equal(skm_output_open(cases[i][0], &output, &error), SKM_ERROR_IO);
        assert_string_equal(error.message, cases[i][1]);
        assert_null(output);
    }
    assert_int_equal(workspace_entries("."), 2);
}

static void a_failed_write_names_the_file_and_leaves_nothing(void **state) {
    (void)state;
    signal(SIGXFSZ, SIG_IGN);
    struct rlimit usual;
    getrlimit(RLIMIT_FSIZE, &usual);
    skm_output *output = draft("out", "1234");
    skm_error error;
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){6, usual.rlim_max});
    skm_status status = skm_write(skm_output_writer(output), "5678", 4, &error);
    setrlimit(RLIMIT_FSIZE, &usual);
    assert_int_equal(status, SKM_ERROR_IO);
    assert_string_equal(error.message, "cannot write out: File too large");
    skm_output_destroy(&output);
    assert_int_equal(workspace_entries("."), 0);
}

static void a_process_that_dies_leaves_nothing(void **state) {
    (void)state;
    pid_t child = fork();
    if (child == 0) {
        draft("started", "half");
        if (!has_unnamed_files) {
            skm_output_abandon_all();
        }
        raise(SIGKILL);
    }
    int status = 0;
    require(waitpid(child, &status, 0) == child && WIFSIGNALED(status));
    assert_int_equal(workspace_entries("."), 0);
}

static void a_temporary_file_has_no_name(void **state) {
    (void)state;
    skm_file file = {.name = "spill"};
    assert_ok(skm_file_open_unnamed(".", &file.fd, NULL));
    assert_ok(skm_write(skm_file_writer(&file), "abc", 3, NULL));
    char got[4] = {0};
    assert_int_equal(pread(file.fd, got, 3, 0), 3);
    assert_string_equal(got, "abc");
    assert_int_equal(workspace_entries("."), 0);
    close(file.fd);
    skm_error error;
    assert_int_equal(skm_file_open_unnamed("nowhere", &file.fd, &error), SKM_ERROR_IO);
    assert_string_equal(error.message, "cannot make a temporary file in nowhere: No such file or directory");
}

static bool temporary_folder_has_unnamed_files(void) {
    const char *folder = getenv("TMPDIR");
    int fd = open(folder != NULL ? folder : "/tmp", O_TMPFILE | O_WRONLY, 0600);
    return fd >= 0 && close(fd) == 0;
}

int main(void) {
    const struct CMUnitTest tests[] = {
        workspace_test(a_file_appears_only_on_commit),
        workspace_test(an_older_file_stays_until_commit_and_gives_its_mode),
        workspace_test(links_are_followed_even_to_a_missing_file),
        workspace_test(an_open_descriptor_is_added_to_and_not_replaced),
        workspace_test(a_pipe_is_written_directly_until_its_reader_goes),
        workspace_test(a_hopeless_path_is_refused_at_once),
        workspace_test(a_failed_write_names_the_file_and_leaves_nothing),
        workspace_test(a_process_that_dies_leaves_nothing),
        workspace_test(a_temporary_file_has_no_name),
    };
    has_unnamed_files = temporary_folder_has_unnamed_files();
    int failed = cmocka_run_group_tests_name("this file system", tests, NULL, NULL);
    has_unnamed_files = false;
    return failed + cmocka_run_group_tests_name("without unnamed files", tests, NULL, NULL);
}
