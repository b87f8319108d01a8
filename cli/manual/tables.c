/* What the writers share. */
#include <string.h>

#include "cli/manual/manual.h"
#include "cli/options/parser.h"
#include "cli/registry.h"
#include "core/sketch/checks.h"

void cli_for_each_command(FILE *out, void (*write)(FILE *out, const cli_command *command)) {
    for (size_t i = 0; cli_command_at(i) != NULL; i++) {
        write(out, cli_command_at(i));
    }
}

cli_completion cli_completion_for(const cli_option *option) {
    if (cli_option_has_choices(option)) {
        return CLI_COMPLETION_CHOICES;
    }
    if (strstr(option->value, "FILE") != NULL || strcmp(option->value, "SKETCH") == 0) {
        return CLI_COMPLETION_FILES;
    }
    return strcmp(option->value, "DIR") == 0 ? CLI_COMPLETION_FOLDERS : CLI_COMPLETION_NOTHING;
}

void cli_write_choices(FILE *out, const cli_option *option) {
    for (const char *at = option->value; *at != '\0'; at++) {
        fputc(*at == '|' ? ' ' : *at, out);
    }
}

int cli_kind_operand(const cli_command *command) {
    const char *kind = command->synopsis != NULL ? strstr(command->synopsis, "KIND") : NULL;
    if (kind == NULL) {
        return 0;
    }
    const char *name = strstr(command->synopsis, "@NAME");
    return name != NULL && name < kind ? 2 : 1;
}

void cli_write_kinds(FILE *out) {
    for (int kind = 1; skm_kind_can_be_built((skm_kind)kind); kind++) {
        fprintf(out, "%s%s", kind == 1 ? "" : " ", skm_kind_name((skm_kind)kind));
    }
}
