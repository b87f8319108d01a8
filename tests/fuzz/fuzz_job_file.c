/* Starting from a job's file. Input that begins with S is the file itself. Any other is a length byte, a
 * listing and a note, which get true checksums here. */
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "coordinator/jobs/control/control.h"
#include "coordinator/jobs/jobs.h"
#include "proto/storage/records.h"
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/named_files.h"
#include "tests/sim/named_driver.h"

#define JOB_FILE "jobs/1.job"
#define DROPPED_FILE "jobs/1.dropped"

/* In memory, since a salvage syncs. */
static char folder[] = "/dev/shm/sketchmill-fuzz-XXXXXX";
static int folder_fd = -1;

static void remove_folder(void) {
    unlinkat(folder_fd, JOB_FILE, 0);
    unlinkat(folder_fd, DROPPED_FILE, 0);
    unlinkat(folder_fd, "jobs", AT_REMOVEDIR);
    rmdir(folder);
}

static void write_job_file(skm_bytes input) {
    must(folder_fd >= 0);
    int fd = openat(folder_fd, JOB_FILE, O_WRONLY | O_CREAT | O_TRUNC, 0600);
    must(fd >= 0);
    if (input.size == 0 || input.data[0] == 'S') {
        must(write(fd, input.data, input.size) == (ssize_t)input.size);
    } else {
        static const skm_records_format format = {"SKMJOBFL", 1, "a job's file"};
        skm_records records;
        skm_bytes listing = take_piece(&input);
        must(skm_records_begin(fd, &format, 1, &records, NULL) == SKM_OK &&
             skm_records_append(&records, input, skm_span_of(listing), NULL) == SKM_OK &&
             skm_records_sync(&records, NULL) == SKM_OK);
    }
    close(fd);
}

static skm_status start(bool salvage) {
    named_driver host = {0};
    skm_jobs *jobs = NULL;
    skm_control *control = NULL;
    skm_error error = {0};
    must(named_driver_open(&host, &(skm_named_options){.memory = 16 * SKM_MIB}, NULL) == SKM_OK &&
         skm_jobs_new(&(skm_jobs_options){.memory = 64 * SKM_MIB, .tmp_dir = folder},
                      (skm_service_io){named_driver_reply, named_driver_start, &host}, &jobs,
                      NULL) == SKM_OK);
    skm_control_options options = {.state_dir = folder, .tmp_dir = folder, .salvage = salvage};
    skm_status status = skm_control_new(&options, jobs, host.named, &control, &error);
    skm_job_report report;
    if (status == SKM_OK) {
        bool loaded = skm_control_job_at(control, 0, 0, &report) || skm_control_ended_at(control, 0) != NULL;
        must(loaded == (faccessat(folder_fd, JOB_FILE, F_OK, 0) == 0));
    } else {
        must(strstr(error.message, JOB_FILE) != NULL);
    }
    named_driver_settle(&host, false);
    skm_control_destroy(&control);
    skm_jobs_destroy(&jobs);
    named_driver_close(&host);
    return status;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (folder_fd < 0) {
        must(mkdtemp(folder) != NULL);
        folder_fd = open(folder, O_RDONLY | O_DIRECTORY);
        must(folder_fd >= 0 && mkdirat(folder_fd, "jobs", 0700) == 0);
        atexit(remove_folder);
    }
    write_job_file((skm_bytes){data, size});
    if (start(false) != SKM_OK && start(true) == SKM_OK) {
        must(unlinkat(folder_fd, DROPPED_FILE, 0) == 0);
    }
    return 0;
}
