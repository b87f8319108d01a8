#include <errno.h>
#include <poll.h>
#include <sketchmill/run.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

#include "proto/os/system.h"
#include "proto/run/lines.h"
#include "proto/run/process.h"
#include "proto/run/report.h"

#define READ_BYTES (256 * SKM_KIB)
#define SEND_BYTES (256 * SKM_KIB)

/* What the program has written to one stream. */
typedef struct incoming {
    skm_buffer bytes;
    size_t taken;
    bool ended;
} incoming;

struct skm_run {
    const skm_run_command *command;
    skm_process process;
    bool takes_documents;
    atomic_bool cancelled;
    skm_error failure; /* the first, which every later call repeats */
    skm_buffer records;
    incoming rows, report_lines;
    skm_report report;
    skm_row_batcher batcher;
};

/* Documents travel as JSON records, which these options would have the program misread. */
static skm_status refuse_file_options(const char *const *arguments, skm_error *error) {
    static const char *const options[] = {"--input",  "--encoding",  "--field",        "--fields",
                                          "--column", "--delimiter", "--weight-field", "--weight-column"};
    for (; arguments != NULL && *arguments != NULL && strcmp(*arguments, "--") != 0; arguments++) {
        size_t length = strcspn(*arguments, "=");
        for (size_t i = 0; i < SKM_LENGTH(options); i++) {
            if (strlen(options[i]) == length && strncmp(*arguments, options[i], length) == 0) {
                return skm_fail(error, SKM_ERROR_ARGUMENT,
                                "%s is for reading files, and cannot go with texts from memory", options[i]);
            }
        }
    }
    return SKM_OK;
}

static skm_status start(skm_run *run, const skm_run_options *options, skm_error *error) {
    const char *const first[] = {options->program != NULL ? options->program : "sketchmill",
                                 SKM_REPORT_ARGUMENT, options->command};
    const char *const for_documents[] = {"--input=jsonl", "--encoding=utf-8", "-"};
    size_t count = 0;
    while (options->arguments != NULL && options->arguments[count] != NULL) {
        count++;
    }
    const char **words = calloc(SKM_LENGTH(first) + SKM_LENGTH(for_documents) + count + 1, sizeof *words);
    if (words == NULL) {
        return skm_fail_memory(error);
    }
    run->takes_documents = options->sends_documents != 0;
    const char **next = mempcpy(words, first, sizeof first);
    next = mempcpy(next, for_documents, run->takes_documents ? sizeof for_documents : 0);
    for (size_t i = 0; i < count; i++) {
        next[i] = options->arguments[i];
    }
    skm_status status = skm_process_start(&run->process, words, run->takes_documents, error);
    free(words);
    return status;
}

skm_status skm_run_start(const skm_run_options *options, skm_run **out, skm_error *error) {
    *out = NULL;
    if (options->struct_size != sizeof *options) {
        return skm_fail(error,
                        options->struct_size > sizeof *options ? SKM_ERROR_VERSION : SKM_ERROR_ARGUMENT,
                        "the options do not start from this release's SKM_RUN_OPTIONS");
    }
    const skm_run_command *command = NULL;
    SKM_TRY(skm_run_command_find(options->command, &command, error));
    SKM_TRY(options->sends_documents != 0 ? refuse_file_options(options->arguments, error) : SKM_OK);
    skm_run *run = calloc(1, sizeof *run);
    if (run == NULL) {
        return skm_fail_memory(error);
    }
    run->command = command;
    run->process = (skm_process){.streams = {-1, -1, -1}};
    skm_status status = start(run, options, error);
    if (status != SKM_OK) {
        skm_run_destroy(&run);
    }
    *out = run;
    return status;
}

static skm_status receive(incoming *from, int fd, skm_error *error) {
    skm_buffer *bytes = &from->bytes;
    SKM_TRY(skm_buffer_reserve(bytes, READ_BYTES, error));
    bytes->size -= from->taken;
    memmove(bytes->data, bytes->data + from->taken, bytes->size);
    from->taken = 0;
    ssize_t got = recv(fd, bytes->data + bytes->size, READ_BYTES, MSG_DONTWAIT);
    if (got < 0) {
        return errno == EAGAIN || errno == EINTR ? SKM_OK : skm_fail_errno(error, "cannot hear from the job");
    }
    bytes->size += (size_t)got;
    from->ended = got == 0;
    return SKM_OK;
}

/* Puts a NUL in place of the LF. */
static bool next_line(incoming *from, skm_bytes *line) {
    size_t left = from->bytes.size - from->taken;
    uint8_t *start = left != 0 ? from->bytes.data + from->taken : NULL;
    uint8_t *end = left != 0 ? memchr(start, '\n', left) : NULL;
    if (end != NULL) {
        *end = '\0';
        *line = (skm_bytes){start, (size_t)(end - start)};
        from->taken += line->size + 1;
    }
    return end != NULL;
}

/* Waits until one of the streams is ready, and takes in what the program has written. */
static skm_status exchange(skm_run *run, bool sending, int wait_ms, skm_error *error) {
    const int *fds = run->process.streams;
    struct pollfd watched[] = {{.fd = sending ? fds[STDIN_FILENO] : -1, .events = POLLOUT},
                               {.fd = run->rows.ended ? -1 : fds[STDOUT_FILENO], .events = POLLIN},
                               {.fd = run->report_lines.ended ? -1 : fds[STDERR_FILENO], .events = POLLIN}};
    if (poll(watched, SKM_LENGTH(watched), wait_ms) < 0) {
        return errno == EINTR ? SKM_OK : skm_fail_errno(error, "cannot wait for the job");
    }
    SKM_TRY(watched[STDOUT_FILENO].revents != 0 ? receive(&run->rows, fds[STDOUT_FILENO], error) : SKM_OK);
    SKM_TRY(watched[STDERR_FILENO].revents != 0 ? receive(&run->report_lines, fds[STDERR_FILENO], error)
                                                : SKM_OK);
    for (skm_bytes line; next_line(&run->report_lines, &line);) {
        SKM_TRY(skm_report_take_line(&run->report, (const char *)line.data, error));
    }
    return SKM_OK;
}

static bool has_ended(const skm_run *run) {
    return run->rows.ended && run->report_lines.ended;
}

static skm_status outcome(skm_run *run, skm_error *error) {
    if (run->report.ended) {
        *error = run->report.outcome;
        return error->status;
    }
    if (atomic_load(&run->cancelled)) {
        return skm_fail(error, SKM_ERROR_CANCELLED, "the job was cancelled");
    }
    const char *last = "its process was killed";
    for (const char *notice; (notice = skm_report_next_notice(&run->report)) != NULL;) {
        last = notice;
    }
    return skm_fail(error, SKM_ERROR_CANCELLED, "the job did not finish: %s", last);
}

/* The program stops reading only when it fails, so wait for its reason. */
static skm_status await_failure(skm_run *run, skm_error *error) {
    while (!has_ended(run)) {
        SKM_TRY(exchange(run, false, -1, error));
    }
    SKM_TRY(outcome(run, error));
    return skm_fail(error, SKM_ERROR_ARGUMENT, "the job ended without reading its documents");
}

static skm_status send_records(skm_run *run, skm_error *error) {
    for (size_t sent = 0; sent < run->records.size;) {
        SKM_TRY(exchange(run, true, -1, error));
        ssize_t step = send(run->process.streams[STDIN_FILENO], run->records.data + sent,
                            run->records.size - sent, MSG_DONTWAIT | MSG_NOSIGNAL);
        if (step < 0 && errno != EAGAIN && errno != EINTR) {
            return errno == EPIPE || errno == ECONNRESET ? await_failure(run, error)
                                                         : skm_fail_errno(error, "cannot write to the job");
        }
        sent += step > 0 ? (size_t)step : 0;
    }
    run->records.size = 0;
    return SKM_OK;
}

static skm_status send_texts(skm_run *run, const skm_key *texts, size_t count, skm_error *error) {
    for (size_t i = 0; i < count; i++) {
        SKM_TRY(skm_run_append_record(&run->records, texts[i], error));
        SKM_TRY(run->records.size >= SEND_BYTES || i + 1 == count ? send_records(run, error) : SKM_OK);
    }
    return SKM_OK;
}

static skm_status tell_failure(const skm_run *run, skm_error *error) {
    if (run->failure.status != SKM_OK && error != NULL) {
        *error = run->failure;
    }
    return run->failure.status;
}

skm_status skm_run_send(skm_run *run, const skm_key *texts, size_t count, skm_error *error) {
    if (!run->takes_documents) {
        return skm_fail(error, SKM_ERROR_ARGUMENT,
                        "documents need sends_documents, and must precede reading");
    }
    if (run->failure.status == SKM_OK) {
        send_texts(run, texts, count, &run->failure);
    }
    return tell_failure(run, error);
}

static skm_status take_rows(skm_run *run, skm_error *error) {
    for (skm_bytes line; !skm_row_batcher_is_full(&run->batcher) && next_line(&run->rows, &line);) {
        skm_key key;
        uint64_t count = 0;
        uint64_t total = 0;
        if (!run->command->parse(line, &key, &count, &total)) {
            return skm_fail(error, SKM_ERROR_DATA, "the job wrote what is no row: %s",
                            (const char *)line.data);
        }
        SKM_TRY(skm_row_batcher_add(&run->batcher, key, count, total, error));
    }
    return SKM_OK;
}

static skm_status fill_batch(skm_run *run, uint32_t wait_ms, bool *done, skm_error *error) {
    const uint64_t deadline = skm_now_ms() + skm_min(wait_ms, INT32_MAX);
    for (bool first = true;; first = false) {
        SKM_TRY(take_rows(run, error));
        uint64_t left = deadline - skm_min(skm_now_ms(), deadline);
        if (skm_row_batcher_is_full(&run->batcher)) {
            return SKM_OK;
        }
        if (has_ended(run)) {
            SKM_TRY(outcome(run, error));
            *done = true;
            return SKM_OK;
        }
        if (left == 0 && !first) {
            return SKM_OK;
        }
        SKM_TRY(exchange(run, false, (int)left, error));
    }
}

skm_status skm_run_read(skm_run *run, uint32_t wait_ms, const skm_row_batch **batch, bool *done,
                        skm_error *error) {
    *batch = NULL;
    *done = false;
    SKM_TRY(tell_failure(run, error));
    if (run->takes_documents) {
        run->takes_documents = false;
        shutdown(run->process.streams[STDIN_FILENO], SHUT_WR);
    }
    if (fill_batch(run, wait_ms, done, &run->failure) == SKM_OK) {
        *batch = skm_row_batcher_take(&run->batcher, run->command->has_totals);
    }
    return tell_failure(run, error);
}

const char *skm_run_progress(const skm_run *run, uint64_t *done_bytes, uint64_t *total_bytes) {
    *done_bytes = run->report.done_bytes;
    *total_bytes = run->report.total_bytes;
    return run->report.stage;
}

const char *skm_run_notice(skm_run *run) {
    return skm_report_next_notice(&run->report);
}

void skm_run_cancel(skm_run *run) {
    atomic_store(&run->cancelled, true);
    skm_process_stop(&run->process);
}

void skm_run_destroy(skm_run **run) {
    skm_run *self = *run;
    if (self == NULL) {
        return;
    }
    if (!self->report.ended) {
        skm_process_stop(&self->process);
    }
    skm_process_release(&self->process);
    skm_buffer_release(&self->records);
    skm_buffer_release(&self->rows.bytes);
    skm_buffer_release(&self->report_lines.bytes);
    skm_buffer_release(&self->report.notices);
    skm_row_batcher_release(&self->batcher);
    free(self);
    *run = NULL;
}
