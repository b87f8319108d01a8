#include <string.h>

#include "cli/manual/manual.h"
#include "cli/options/parser.h"

/* For the inside of a single-quoted specification. */
static void write_escaped(FILE *out, const char *text) {
    for (; *text != '\0'; text++) {
        if (*text == '\'') {
            fputs("'\\''", out);
        } else {
            fputs(strchr("[]:\\", *text) != NULL ? "\\" : "", out);
            fputc(*text == '\n' ? ' ' : *text, out);
        }
    }
}

static void write_description_and_value(FILE *out, const cli_option *option) {
    fputc('[', out);
    write_escaped(out, option->help);
    fputc(']', out);
    if (option->value != NULL) {
        static const char *const actions[] = {
            [CLI_COMPLETION_NOTHING] = ": ",
            [CLI_COMPLETION_CHOICES] = ":(",
            [CLI_COMPLETION_FILES] = ":_files",
            [CLI_COMPLETION_FOLDERS] = ":_files -/",
        };
        fputc(':', out);
        write_escaped(out, option->value);
        fputs(actions[cli_completion_for(option)], out);
    }
    if (cli_option_has_choices(option)) {
        cli_write_choices(out, option);
        fputc(')', out);
    }
    fputs("' \\\n", out);
}

static void write_option(FILE *out, const cli_option *option) {
    if (option->letter != 0) {
        fprintf(out, "      '*-%c%s", option->letter, option->value != NULL ? "+" : "");
        write_description_and_value(out, option);
    }
    fprintf(out, "      '*--%s%s", option->name, option->value != NULL ? "=" : "");
    write_description_and_value(out, option);
}

static void write_arguments(FILE *out, const cli_command *command) {
    fprintf(out, "  %s)\n    _arguments -s -S \\\n", command->name);
    const cli_option *option;
    for (size_t i = 0; (option = cli_option_at(command, i)) != NULL; i++) {
        if (option->help != NULL) {
            write_option(out, option);
        }
    }
    if (cli_kind_operand(command) != 0) {
        fprintf(out, "      '%d:kind:(", cli_kind_operand(command));
        cli_write_kinds(out);
        fputs(")' \\\n", out);
    }
    fputs("      '*:file:_files' ;;\n", out);
}

static void write_summary(FILE *out, const cli_command *command) {
    fprintf(out, "  '%s:", command->name);
    write_escaped(out, command->summary);
    fputs("'\n", out);
}

void cli_write_zsh_completion(FILE *out) {
    fputs("#compdef sketchmill\n# Completion for sketchmill, written from its tables of options.\n\n"
          "local -a subcommands=(\n  'help:show the options of a command'\n",
          out);
    cli_for_each_command(out, write_summary);
    fputs(")\n\n"
          "if (( CURRENT == 2 )) && [[ $PREFIX == -* ]]; then\n"
          "  compadd -- --help --version\n  return\n"
          "elif (( CURRENT == 2 )) || [[ $words[2] == help ]]; then\n"
          "  _describe command subcommands\n  return\nfi\n\n"
          "shift words\n(( CURRENT-- ))\ncase $words[1] in\n",
          out);
    cli_for_each_command(out, write_arguments);
    fputs("esac\n", out);
}
