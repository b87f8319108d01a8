#include "cli/registry.h"

#include <string.h>

#include "cli/options/suggest.h"

/* The build writes a line COMMAND(NAME) for each file in cli/commands/. */
#define COMMAND(name) extern const cli_command cli_##name##_command;
#include "commands.inc"
#undef COMMAND

#define COMMAND(name) &cli_##name##_command,
static const cli_command *const commands[] = {
#include "commands.inc"
    NULL,
};

static size_t place_in_list(const cli_command *const *command) {
    size_t place = 0;
    for (const cli_command *const *other = commands; *other != NULL; other++) {
        bool earlier =
            (*other)->rank != (*command)->rank ? (*other)->rank < (*command)->rank : other < command;
        place += earlier && (*other)->summary != NULL;
    }
    return place;
}

const cli_command *cli_command_at(size_t index) {
    const cli_command *const *command = commands;
    while (*command != NULL && ((*command)->summary == NULL || place_in_list(command) != index)) {
        command++;
    }
    return *command;
}

skm_status cli_command_find(const char *name, const cli_command **out, skm_error *error) {
    cli_suggestion guess = {.typed = name};
    for (const cli_command *const *command = commands; *command != NULL; command++) {
        if (strcmp((*command)->name, name) == 0) {
            *out = *command;
            return SKM_OK;
        }
        if ((*command)->summary != NULL) {
            cli_suggest(&guess, (*command)->name, strlen((*command)->name));
        }
    }
    cli_suggest(&guess, "help", strlen("help"));
    if (guess.best[0] != '\0') {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "unknown command '%s'; did you mean '%s'?", name,
                        guess.best);
    }
    return skm_fail(error, SKM_ERROR_ARGUMENT, "unknown command '%s'; see 'sketchmill --help'", name);
}
