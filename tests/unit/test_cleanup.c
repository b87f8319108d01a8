/* Signals and the private folder, in a child that leads a process group as a shell's job does. */
#include "tests/unit/workspace.h"

#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "cli/interrupt.h"
#include "cli/private_dir.h"
#include "core/base/bytes.h"
#include "proto/os/system.h"

enum { PATIENCE_MS = 60000, COUNTED_EXIT = 42 };

static void note(void *text) {
    fputs(text, stderr);
}

static void make_a_mess(void) {
    static cli_private_dir *dir;
    assert_ok(cli_private_dir_new("tmp 'x", &dir, NULL));
    require(chdir(cli_private_dir_path(dir)) == 0);
    workspace_write("spill/run", "keys");
    require(symlink("../../kept", "link") == 0);
    static char removed[] = "never ";
    cli_interrupt_add_hook(note, "older ");
    cli_interrupt_add_hook(note, removed);
    cli_interrupt_add_hook(note, "newer ");
    cli_interrupt_remove_hook(note, removed);
}

/* Returns once the child is ready, which it shows by closing a pipe that the cleaner must not hold. */
static pid_t start_child(void (*prepare)(void)) {
    workspace_write("kept/file", "safe");
    mkdir("tmp 'x", 0700);
    int ready[2];
    require(pipe(ready) == 0);
    fflush(NULL);
    pid_t child = fork();
    if (child == 0) {
        setpgid(0, 0);
        signal(SIGHUP, SIG_DFL);
        int errors = open("stderr", O_WRONLY | O_CREAT | O_TRUNC, 0600);
        require(errors >= 0 && dup2(errors, STDERR_FILENO) == STDERR_FILENO);
        assert_ok(cli_interrupt_install(NULL));
        prepare();
        close(ready[1]);
        for (uint64_t end = skm_now_ms() + PATIENCE_MS; cli_interrupt_count() < 2 && skm_now_ms() < end;) {
            usleep(1000);
        }
        _exit(COUNTED_EXIT + (int)cli_interrupt_count());
    }
    close(ready[1]);
    assert_int_equal(read(ready[0], &(char){0}, 1), 0);
    close(ready[0]);
    return child;
}

static int signal_and_wait(pid_t child, int number) {
    int status = 0;
    require(kill(-child, number) == 0 && waitpid(child, &status, 0) == child);
    return status;
}

static void a_signal_runs_the_hooks_and_ends_the_process(void **state) {
    (void)state;
    const int numbers[] = {SIGINT, SIGTERM, SIGHUP};
    for (size_t i = 0; i < SKM_LENGTH(numbers); i++) {
        pid_t child = start_child(make_a_mess);
        assert_int_equal(workspace_entries("tmp 'x"), 1);
        int status = signal_and_wait(child, numbers[i]);
        assert_true(WIFSIGNALED(status) && WTERMSIG(status) == numbers[i]);
        assert_int_equal(workspace_entries("tmp 'x"), 0);
        workspace_expect("stderr", "newer older sketchmill: interrupted\n");
        workspace_expect("kept/file", "safe");
    }
}

static void the_cleaner_cleans_up_after_a_killed_group(void **state) {
    (void)state;
    pid_t child = start_child(make_a_mess);
    assert_int_equal(workspace_entries("tmp 'x"), 1);
    signal_and_wait(child, SIGKILL);
    for (uint64_t end = skm_now_ms() + PATIENCE_MS; workspace_entries("tmp 'x") != 0; usleep(1000)) {
        require(skm_now_ms() < end);
    }
    workspace_expect("kept/file", "safe");
}

static void signals_can_be_only_counted(void **state) {
    (void)state;
    pid_t child = start_child(cli_interrupt_count_only);
    kill(child, SIGINT);
    int status = signal_and_wait(child, SIGTERM);
    assert_true(WIFEXITED(status) && WEXITSTATUS(status) == COUNTED_EXIT + 2);
    workspace_expect("stderr", "");
}

static void the_folder_is_private_and_a_bad_parent_is_named(void **state) {
    (void)state;
    cli_private_dir *dir = NULL;
    assert_ok(cli_private_dir_new(".", &dir, NULL));
    struct stat details;
    require(cli_private_dir_path(dir)[0] == '/' && stat(cli_private_dir_path(dir), &details) == 0);
    assert_int_equal(details.st_mode & 0777, 0700);
    cli_private_dir_destroy(&dir);
    assert_int_equal(workspace_entries("."), 0);
    workspace_write("file", "");
    skm_error error;
    assert_int_equal(cli_private_dir_new("file", &dir, &error), SKM_ERROR_IO);
    assert_string_equal(error.message, "cannot make a temporary folder in file (see --tmp): Not a directory");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        workspace_test(a_signal_runs_the_hooks_and_ends_the_process),
        workspace_test(the_cleaner_cleans_up_after_a_killed_group),
        workspace_test(signals_can_be_only_counted),
        workspace_test(the_folder_is_private_and_a_bad_parent_is_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
