/* --launch local: this program, run again. */
#include "cli/launch/launcher.h"

static void arguments(const cli_launch_settings *settings, size_t index, const cli_words *worker,
                      cli_words *command) {
    (void)index;
    cli_words_add_all(command, worker);
    cli_add_worker_place(settings, 0, command);
}

const cli_launcher cli_local_launcher = {.stays_here = true, .arguments = arguments};
