/* Starting from a log. Input that begins with S is the log itself. Any other is a run of records, each a
 * byte that picks the blob, a length byte and a note, which get true checksums here. */
#include <dirent.h>
#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

#include "coordinator/named/state/store.h"
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/named_files.h"
#include "tests/sim/named_driver.h"

#define LOG_NAME "0000000000000001.log"

/* In memory, since every start syncs. */
static char folder[] = "/dev/shm/sketchmill-fuzz-XXXXXX";
static int folder_fd = -1;

static void empty_folder(void) {
    DIR *files = opendir(folder);
    must(files != NULL && folder_fd >= 0);
    for (const struct dirent *file; (file = readdir(files)) != NULL;) {
        unlinkat(folder_fd, file->d_name, 0);
    }
    closedir(files);
}

static void remove_folder(void) {
    empty_folder();
    rmdir(folder);
}

static void write_log(skm_bytes input) {
    must(folder_fd >= 0);
    int fd = openat(folder_fd, LOG_NAME, O_WRONLY | O_CREAT | O_TRUNC, 0600);
    if (input.size != 0 && input.data[0] == 'S') {
        must(write(fd, input.data, input.size) == (ssize_t)input.size);
    } else {
        skm_records records;
        must(skm_records_begin(fd, &skm_log_format, 1, &records, NULL) == SKM_OK);
        while (input.size >= 2) {
            skm_bytes blob = ready_file(*input.data++);
            input.size--;
            must(skm_records_append(&records, take_piece(&input), skm_span_of(blob), NULL) == SKM_OK);
        }
    }
    close(fd);
}

/* The file of the sketch that the log holds, or nothing if the log is refused. */
static skm_buffer recover(void) {
    named_driver host = {0};
    skm_buffer file = {0};
    skm_error error = {0};
    if (named_driver_open(&host, &(skm_named_options){.state_dir = folder, .memory = 16 * SKM_MIB}, &error)) {
        must(strstr(error.message, LOG_NAME) != NULL);
        return file;
    }
    skm_named_view view;
    must(skm_named_next(host.named, "", 0, &view));
    must(skm_sketch_write(view.sketch, skm_buffer_writer(&file), NULL) == SKM_OK);
    named_driver_close(&host);
    return file;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (folder_fd < 0) {
        must(mkdtemp(folder) != NULL);
        folder_fd = open(folder, O_RDONLY | O_DIRECTORY);
        atexit(remove_folder);
    }
    empty_folder();
    write_log((skm_bytes){data, size});
    skm_buffer first = recover();
    skm_buffer second = recover();
    must(skm_bytes_compare(first.data, first.size, second.data, second.size) == 0);
    skm_buffer_release(&first);
    skm_buffer_release(&second);
    return 0;
}
