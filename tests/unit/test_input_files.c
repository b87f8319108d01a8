/* Files that change, files outside the root, and live streams. */
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tests/unit/input_rig.h"
#include "tests/unit/unit.h"
#include "worker/input/settings.h"

static void set_time(const char *name, time_t seconds) {
    const struct timespec times[2] = {{.tv_sec = seconds}, {.tv_sec = seconds}};
    require(utimensat(AT_FDCWD, name, times, 0) == 0);
}

static skm_status read_after_rewrite(input_rig *rig, const char *text, time_t seconds) {
    rig_write("file", text, strlen(text));
    set_time("file", seconds);
    return rig_read(rig, UINT64_MAX);
}

static void a_file_must_be_as_it_was_listed(void **state) {
    input_rig *rig = *state;
    rig_write("file", "one two", 7);
    set_time("file", 1000);
    assert_ok(rig_list(rig, "file"));
    require(read_after_rewrite(rig, "one two three", 1000) == SKM_ERROR_MISMATCH &&
            rig_said(rig, "file: the file changed"));
    require(read_after_rewrite(rig, "one owt", 1000) == SKM_ERROR_MISMATCH && rig_said(rig, "content"));
    require(read_after_rewrite(rig, "one two", 1001) == SKM_ERROR_MISMATCH && rig_said(rig, "time"));
    /* Another host sees the same file under other numbers. */
    assert_ok(read_after_rewrite(rig, "one two", 1000));
    require(unlink("file") == 0);
    require(rig_read(rig, UINT64_MAX) == SKM_ERROR_IO && rig_said(rig, "file: cannot open"));
    require(mkfifo("file", 0600) == 0);
    assert_int_equal(rig_read(rig, UINT64_MAX), SKM_ERROR_MISMATCH);
}

static bool touch_file(void *context, uint64_t stored_bytes) {
    (void)context, (void)stored_bytes;
    set_time("file", 2000);
    return true;
}

static void a_change_during_the_read_is_noticed(void **state) {
    input_rig *rig = *state;
    rig_store(rig, "file", "one two", 7);
    rig->hooks.advance = touch_file;
    assert_int_equal(rig_read(rig, UINT64_MAX), SKM_ERROR_MISMATCH);
}

static skm_status read_by_path(input_rig *rig, const char *path) {
    char *listed = rig->file->path;
    rig->file->path = (char *)path;
    skm_status status = rig_read(rig, UINT64_MAX);
    rig->file->path = listed;
    return status;
}

static void the_root_holds_through_dots_and_links(void **state) {
    input_rig *rig = *state;
    char absolute[PATH_MAX];
    require(mkdir("root", 0700) == 0 && mkdir("root/deep", 0700) == 0 && mkdir("root2", 0700) == 0);
    require(symlink("../root2/secret", "root/leak") == 0 && symlink("../../root2", "root/deep/door") == 0);
    rig_write("root/deep/file", "open", 4);
    require(realpath("root/deep/file", absolute) != NULL);
    require(symlink(absolute, "root/alias") == 0 && symlink("root", "way-in") == 0);
    rig_write("root2/secret", "secret", 6);
    rig->hooks.root = "way-in/";

    static const char *const inside[] = {"root/alias", "way-in/deep/file", "root/../root/deep/./file"};
    for (size_t i = 0; i < SKM_LENGTH(inside); i++) {
        assert_ok(rig_list(rig, inside[i]));
        require(read_by_path(rig, inside[i]) == SKM_OK && rig_found(rig, "open\n"));
    }
    static const char *const outside[] = {
        "root2/secret", "root/../root2/secret",  "root/leak", "root/deep/door/secret",
        "root2/absent", "root/deep/door/absent", "root/..",   "root2"};
    for (size_t i = 0; i < SKM_LENGTH(outside); i++) {
        require(rig_list(rig, outside[i]) == SKM_ERROR_DENIED && rig_said(rig, "--root"));
        require(read_by_path(rig, outside[i]) == SKM_ERROR_DENIED && rig_found(rig, ""));
    }
    assert_int_equal(rig_list(rig, "root"), SKM_ERROR_DENIED);
    assert_int_equal(read_by_path(rig, "root/absent"), SKM_ERROR_IO);
    rig->hooks.root = "/";
    assert_ok(read_by_path(rig, absolute));
}

/* The writer never closes the pipe. */
static void read_open_pipe(input_rig *rig, const void *bytes, size_t size) {
    int ends[2];
    require(pipe(ends) == 0 && write(ends[1], bytes, size) == (ssize_t)size);
    assert_int_equal(rig_read_stream(rig, ends[0]), SKM_ERROR_CANCELLED);
    close(ends[0]);
    close(ends[1]);
}

static bool until_a_key_arrives(void *context, uint64_t stored_bytes) {
    (void)stored_bytes;
    input_rig *rig = context;
    require(++rig->advances < 20);
    return rig->found.size == 0;
}

static void check_live_streams(input_rig *rig) {
    read_open_pipe(rig, "B\nunfinished", 12);
    require(rig_found(rig, "B\n"));
    read_open_pipe(rig, "BZh\n", 4);
    require(rig_found(rig, "BZh\n"));
    read_open_pipe(rig, "\xff\xfex\0\n\0y", 7);
    require(rig_found(rig, "x\n"));
    skm_buffer packed = rig_gzip((skm_bytes){(const uint8_t *)"z\n", 2});
    read_open_pipe(rig, packed.data, packed.size - 8);
    require(rig_found(rig, "z\n"));
    skm_buffer_release(&packed);
    rig->read.field = "t";
    const char records[] = "{\"t\":\"j\"}\n{\"t\":\"unfinished \"";
    read_open_pipe(rig, records, strlen(records));
    require(rig_found(rig, "j\n"));
}

static void a_first_short_line_is_never_held_back(void **state) {
    input_rig *rig = *state;
    rig->hooks.advance = until_a_key_arrives;
    check_live_streams(rig);
}

static void a_cancelled_stream_delivers_all_that_it_has_read(void **state) {
    input_rig *rig = *state;
    rig->cancel_after = 1;
    skm_buffer text = {0};
    while (text.size < 500000) {
        assert_ok(skm_buffer_append(&text, "line\n", 5, NULL));
    }
    skm_buffer packed = rig_gzip((skm_bytes){text.data, text.size});
    require(packed.size < 4096);
    read_open_pipe(rig, packed.data, packed.size);
    assert_int_equal(rig->found.size, text.size);
    read_open_pipe(rig, "", 0);
    check_live_streams(rig);
    skm_buffer_release(&packed);
    skm_buffer_release(&text);
}

static void options_from_the_network_are_checked(void **state) {
    input_rig *rig = *state;
    Skm__ReadOptions wrong[] = {rig->read, rig->read, rig->read, rig->read, rig->read};
    wrong[0].keys = NULL;
    wrong[1].weights = 3;
    wrong[2].input = SKM_INPUT_WARC + 1;
    wrong[3].max_key = UINT64_MAX;
    wrong[4].encoding = "LATIN1//IGNORE";
    for (size_t i = 0; i < SKM_LENGTH(wrong); i++) {
        skm_input_reader *reader = NULL;
        require(skm_input_reader_new(&wrong[i], &rig->hooks, &reader, NULL) != SKM_OK && reader == NULL);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        input_test(a_file_must_be_as_it_was_listed),
        input_test(a_change_during_the_read_is_noticed),
        input_test(the_root_holds_through_dots_and_links),
        input_test(a_first_short_line_is_never_held_back),
        input_test(a_cancelled_stream_delivers_all_that_it_has_read),
        input_test(options_from_the_network_are_checked),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
