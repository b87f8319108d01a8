/* Finds the command, runs it, and turns its outcome into a message and an exit status. */
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/checkpoint/checkpoint.h"
#include "cli/interrupt.h"
#include "cli/options/parser.h"
#include "cli/options/spelling.h"
#include "cli/output/help.h"
#include "cli/output/report.h"
#include "cli/output/url_secrets.h"
#include "cli/registry.h"
#include "proto/os/system.h"
#include "proto/run/report.h"

enum { EXIT_USAGE = 2 };

static bool for_library; /* it runs this program for <sketchmill/run.h> */

/* If a standard stream is closed, the next file or socket would take its number, and get its bytes. The
 * stand-in is opened the wrong way round, so that using it still fails. */
static skm_status reserve_standard_streams(skm_error *error) {
    for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++) {
        if (fcntl(fd, F_GETFD) < 0 && open("/dev/null", fd == STDIN_FILENO ? O_WRONLY : O_RDONLY) < 0) {
            return skm_fail_errno(error, "cannot open /dev/null");
        }
    }
    return SKM_OK;
}

static bool asks_for_help(const char *word) {
    return strcmp(word, "help") == 0 || strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0;
}

static skm_status show_help(const char *topic, skm_error *error) {
    if (topic == NULL || asks_for_help(topic)) {
        cli_help_overview(stdout);
        return SKM_OK;
    }
    const cli_command *command = NULL;
    SKM_TRY(cli_command_find(topic, &command, error));
    cli_help_command(stdout, command);
    return SKM_OK;
}

static skm_status flush_standard_output(skm_error *error) {
    if (fflush(stdout) == 0 && !ferror(stdout)) {
        return SKM_OK;
    }
    if (errno == EPIPE) {
        return skm_fail(error, SKM_ERROR_CANCELLED, "cannot write standard output: its reader has gone");
    }
    return skm_fail_errno(error, "cannot write standard output");
}

static skm_status refuse_other_output(const cli_args *args, skm_error *error) {
    static const char *const options[] = {"output", "format", "compress", "json", "detach", "help"};
    for (size_t i = 0; i < SKM_LENGTH(options); i++) {
        if (cli_given(args, options[i])) {
            return skm_fail(error, SKM_ERROR_ARGUMENT,
                            "--%s is only for the command line: here the rows go to the caller", options[i]);
        }
    }
    return SKM_OK;
}

static skm_status run_command(const cli_command *command, size_t count, const char *const *words,
                              skm_error *error) {
    cli_args *args = NULL;
    skm_status status = cli_args_parse(command, count, words, &args, error);
    if (status == SKM_OK && for_library) {
        status = refuse_other_output(args, error);
    }
    if (status == SKM_OK && cli_given(args, "help")) {
        cli_help_command(stdout, command);
    } else if (status == SKM_OK) {
        cli_report_setup(cli_given(args, "quiet"));
        status = command->run(args, error);
        cli_progress_end();
        status = cli_checkpoint_close(status == SKM_OK ? flush_standard_output(error) : status, error);
    }
    cli_args_destroy(&args);
    return status;
}

static skm_status dispatch(size_t count, const char *const *words, skm_error *error) {
    if (asks_for_help(words[0])) {
        return show_help(words[1], error);
    }
    if (strcmp(words[0], "--version") == 0) {
        printf("sketchmill %s\n", skm_version());
        return SKM_OK;
    }
    if (words[0][0] == '-') {
        return skm_fail(error, SKM_ERROR_ARGUMENT,
                        "expected a command, --help or --version, not '%s'; other options follow the command",
                        words[0]);
    }
    const cli_command *command = NULL;
    SKM_TRY(cli_command_find(words[0], &command, error));
    return run_command(command, count - 1, words + 1, error);
}

static skm_status run(size_t count, const char *const *words, skm_error *error) {
    SKM_TRY(reserve_standard_streams(error));
    skm_spare_address_space();
    SKM_TRY(cli_interrupt_install(error));
    SKM_TRY(dispatch(count, words, error));
    return flush_standard_output(error);
}

int main(int argc, char **argv) {
    if (argc < 2) {
        cli_help_overview(stderr);
        return EXIT_USAGE;
    }
    if (argc > 2 && strcmp(argv[1], SKM_REPORT_ARGUMENT) == 0) {
        for_library = true;
        cli_report_to_library();
        argc--, argv++;
    }
    cli_spell_options_as_flags();
    skm_error error = {.message = "failed for an unknown reason"};
    skm_status status = run((size_t)argc - 1, (const char *const *)argv + 1, &error);
    /* A failure that an interrupt caused is reported as the interrupt. */
    cli_interrupt_count_only();
    cli_hide_url_secrets((size_t)argc - 1, (const char *const *)argv + 1, &error);
    if (for_library) {
        cli_report_outcome(status, error.message);
        return status == SKM_OK ? EXIT_SUCCESS : EXIT_FAILURE;
    }
    if (status == SKM_OK) {
        return EXIT_SUCCESS;
    }
    if (status == SKM_ERROR_CANCELLED) {
        cli_interrupt_end_if_pipe_closed();
    }
    cli_warn("%s", error.message);
    return status == SKM_ERROR_ARGUMENT ? EXIT_USAGE : EXIT_FAILURE;
}
