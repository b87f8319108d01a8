/* <sketchmill/run.h>, with the real program, and with scripts that fail as it might. */
#include <errno.h>
#include <pthread.h>
#include <sketchmill/run.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "tests/unit/unit.h"

enum { WAIT_MS = 1000, KEYS = 40000 };

#define ARGUMENTS(...) ((const char *const[]){__VA_ARGS__, NULL})

static skm_run_options options_for(const char *command, const char *const *arguments) {
    skm_run_options options = SKM_RUN_OPTIONS;
    options.program = PROGRAM;
    options.command = command;
    options.arguments = arguments;
    options.sends_documents = 1;
    return options;
}

static skm_run *start(skm_run_options options) {
    skm_run *run = NULL;
    assert_ok(skm_run_start(&options, &run, NULL));
    return run;
}

static void send_text(skm_run *run, const char *text) {
    assert_ok(skm_run_send(run, &(skm_key){text, strlen(text)}, 1, NULL));
}

/* Gives the rows as lines of COUNT KEY, which the caller frees. */
static skm_status read_all(skm_run *run, char **text, size_t *size, skm_error *error) {
    FILE *lines = open_memstream(text, size);
    require(lines != NULL);
    skm_status status = SKM_OK;
    for (bool done = false; status == SKM_OK && !done;) {
        const skm_row_batch *batch = NULL;
        status = skm_run_read(run, WAIT_MS, &batch, &done, error);
        for (size_t i = 0; batch != NULL && i < batch->size; i++) {
            fprintf(lines, "%d ", (int)batch->counts[i]);
            fwrite(batch->keys[i].bytes, 1, batch->keys[i].length, lines);
            fputc('\n', lines);
        }
    }
    fclose(lines);
    return status;
}

static void end(skm_run *run) {
    skm_run_destroy(&run);
    assert_null(run);
    assert_true(waitpid(-1, NULL, WNOHANG) < 0 && errno == ECHILD);
}

static void expect_rows(skm_run *run, const char *expected, size_t expected_size) {
    char *text = NULL;
    size_t size = 0;
    assert_ok(read_all(run, &text, &size, NULL));
    assert_int_equal(size, expected_size);
    assert_memory_equal(text, expected, size);
    free(text);
}

static void expect_failure(skm_run *run, skm_status status, const char *cause) {
    for (int call = 0; call < 2; call++) {
        char *text = NULL;
        size_t size = 0;
        skm_error error = {0};
        assert_int_equal(read_all(run, &text, &size, &error), status);
        assert_non_null(strstr(error.message, cause));
        free(text);
    }
}

static void any_byte_comes_back(void **state) {
    (void)state;
    static const char text[] = "a longer \"line\"\\\0\x01\t\xff\nb\r\nb";
    static const char rows[] = "2 b\n1 a longer \"line\"\\\0\x01\t\xff\n";
    skm_run *run = start(options_for("threshold", ARGUMENTS("-t", "1", "--split", "line")));
    assert_ok(skm_run_send(run, (skm_key[]){{text, sizeof text - 1}, {"", 0}}, 2, NULL));
    expect_rows(run, rows, sizeof rows - 1);
    assert_int_equal(skm_run_send(run, &(skm_key){"late", 4}, 1, NULL), SKM_ERROR_ARGUMENT);
    end(run);
}

static void rows_fill_several_batches(void **state) {
    (void)state;
    static char text[KEYS * sizeof "key00000"];
    static char rows[KEYS * sizeof "2 key00000" + 1];
    size_t text_size = 0;
    size_t rows_size = 0;
    for (int i = 0; i < KEYS; i++) {
        text_size += (size_t)sprintf(text + text_size, "%skey%05d", i != 0 ? " " : "", i);
        rows_size += (size_t)sprintf(rows + rows_size, "2 key%05d\n", i);
    }
    skm_run *run = start(options_for("threshold", ARGUMENTS("-t", "2", "--threads", "1")));
    send_text(run, text);
    send_text(run, text);
    expect_rows(run, rows, rows_size);
    end(run);
}

static void wrong_options_are_refused(void **state) {
    (void)state;
    skm_run_options wrong[] = {options_for("build", NULL),
                               options_for(NULL, NULL),
                               options_for("stats", ARGUMENTS("--input=text")),
                               options_for("stats", ARGUMENTS("--lower", "--encoding", "latin1")),
                               {.command = "stats"}};
    for (size_t i = 0; i < sizeof wrong / sizeof *wrong; i++) {
        skm_run *run = NULL;
        assert_int_equal(skm_run_start(&wrong[i], &run, NULL), SKM_ERROR_ARGUMENT);
        assert_null(run);
    }
    skm_run_options absent = options_for("stats", NULL);
    absent.program = PROGRAM "-absent";
    skm_run *run = NULL;
    assert_int_equal(skm_run_start(&absent, &run, NULL), SKM_ERROR_IO);
    end(run);

    run = start(options_for("threshold", ARGUMENTS("-t", "1", "--json")));
    expect_failure(run, SKM_ERROR_ARGUMENT, "--json");
    end(run);
}

static void *cancel(void *run) {
    skm_run_cancel(run);
    return NULL;
}

static void another_thread_cancels(void **state) {
    (void)state;
    skm_run *run = start(options_for("stats", NULL));
    pthread_t thread;
    require(pthread_create(&thread, NULL, cancel, run) == 0);
    while (skm_run_send(run, &(skm_key){"a", 1}, 1, NULL) == SKM_OK) {
    }
    pthread_join(thread, NULL);
    expect_failure(run, SKM_ERROR_CANCELLED, "cancelled");
    end(run);
}

static void destroying_ends_a_job_that_awaits_texts(void **state) {
    (void)state;
    skm_run *run = start(options_for("stats", NULL));
    send_text(run, "a");
    end(run);
}

static skm_run *start_script(const char *command, const char *script) {
    /* Beside the program, since a folder for temporary files may forbid running one. */
    char path[] = PROGRAM "-script-XXXXXX";
    int fd = mkstemp(path);
    require(fd >= 0 && fchmod(fd, S_IRWXU) == 0);
    dprintf(fd, "#!/bin/sh\nrm \"$0\"\n%s\n", script);
    close(fd);
    skm_run_options options = options_for(command, NULL);
    options.program = path;
    return start(options);
}

static void progress_and_notices_are_kept_apart(void **state) {
    (void)state;
    skm_run *run = start_script("stats", "printf 'keys    7\\n'\n"
                                         "printf 'sketchmill: one\\n\\tprogress 3 9 a stage\\n' >&2\n"
                                         "printf 'two\\n\\tend 0 \\n' >&2");
    expect_rows(run, "7 keys\n", strlen("7 keys\n"));
    uint64_t done = 0;
    uint64_t total = 0;
    assert_string_equal(skm_run_progress(run, &done, &total), "a stage");
    assert_true(done == 3 && total == 9);
    assert_string_equal(skm_run_notice(run), "one");
    assert_string_equal(skm_run_notice(run), "two");
    assert_null(skm_run_notice(run));
    end(run);
}

static void rows_without_an_end_are_no_result(void **state) {
    (void)state;
    skm_run *run = start_script("threshold", "printf '5\\ta\\n4\\tb'; kill -9 $$");
    expect_failure(run, SKM_ERROR_CANCELLED, "killed");
    end(run);
    run = start_script("overlap", "printf '5\\tno total\\n'");
    expect_failure(run, SKM_ERROR_DATA, "no row");
    end(run);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(any_byte_comes_back),
                                       cmocka_unit_test(rows_fill_several_batches),
                                       cmocka_unit_test(wrong_options_are_refused),
                                       cmocka_unit_test(another_thread_cancels),
                                       cmocka_unit_test(destroying_ends_a_job_that_awaits_texts),
                                       cmocka_unit_test(progress_and_notices_are_kept_apart),
                                       cmocka_unit_test(rows_without_an_end_are_no_result)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
