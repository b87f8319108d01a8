#include "cli/manual/manual.h"
#include "cli/options/parser.h"

/* Bash splits `--name=value` and `@NAME` into several words, so the line is read again by spaces alone.
 * This needs nothing from the bash-completion package. */
static const char completer[] =
    "_sketchmill() {\n"
    "    local line=${COMP_LINE:0:COMP_POINT} current=$2 offer=files word words operands=0 i\n"
    "    read -ra words <<<\"$line\"\n"
    "    [[ $line == *' ' ]] && words+=('')\n"
    "    local command=${words[1]} last=${words[-1]}\n"
    "    if ((${#words[@]} == 2)) || [[ $command == help ]]; then\n"
    "        offer=$(_sketchmill_commands)\n"
    "        [[ $last == -* ]] && offer='--help --version'\n"
    "    elif word=$(_sketchmill_value \"$command\" \"${words[-2]}\"); then\n"
    "        offer=$word\n"
    "    elif [[ $last == --*=* ]]; then\n"
    "        offer=$(_sketchmill_value \"$command\" \"${last%%=*}\")\n"
    "    elif [[ $last == -* ]]; then\n"
    "        offer=$(_sketchmill_options \"$command\")\n"
    "    else\n"
    "        for ((i = 2; i < ${#words[@]}; i++)); do\n"
    "            if _sketchmill_value \"$command\" \"${words[i]}\" >/dev/null; then\n"
    "                i=$((i + 1))\n"
    "            elif [[ ${words[i]} != -* ]]; then\n"
    "                operands=$((operands + 1))\n"
    "            fi\n"
    "        done\n"
    "        offer=$(_sketchmill_operand \"$command\" \"$operands\")\n"
    "    fi\n"
    "    COMPREPLY=()\n"
    "    case $offer in\n"
    "    files) compopt -o default ;;\n"
    "    folders) compopt -o dirnames ;;\n"
    "    *) mapfile -t COMPREPLY < <(compgen -W \"$offer\" -- \"$current\") ;;\n"
    "    esac\n"
    "}\n\n"
    "complete -F _sketchmill sketchmill\n";

static void write_names(FILE *out, const cli_command *command) {
    fprintf(out, " %s", command->name);
}

static void write_options(FILE *out, const cli_command *command) {
    fprintf(out, "    %s) echo", command->name);
    const cli_option *option;
    for (size_t i = 0; (option = cli_option_at(command, i)) != NULL; i++) {
        if (option->help != NULL) {
            fprintf(out, " --%s", option->name);
        }
    }
    fputs(" ;;\n", out);
}

static void write_values(FILE *out, const cli_command *command) {
    const cli_option *option;
    for (size_t i = 0; (option = cli_option_at(command, i)) != NULL; i++) {
        if (option->help == NULL || option->value == NULL) {
            continue;
        }
        fprintf(out, "    '%s --%s'", command->name, option->name);
        if (option->letter != 0) {
            fprintf(out, " | '%s -%c'", command->name, option->letter);
        }
        fputs(") echo '", out);
        cli_completion offer = cli_completion_for(option);
        if (offer == CLI_COMPLETION_CHOICES) {
            cli_write_choices(out, option);
        } else if (offer != CLI_COMPLETION_NOTHING) {
            fputs(offer == CLI_COMPLETION_FILES ? "files" : "folders", out);
        }
        fputs("' ;;\n", out);
    }
}

static void write_operands(FILE *out, const cli_command *command) {
    if (cli_kind_operand(command) != 0) {
        fprintf(out, "    '%s %d') echo ", command->name, cli_kind_operand(command));
        cli_write_kinds(out);
        fputs(" ;;\n", out);
    }
}

void cli_write_bash_completion(FILE *out) {
    fputs("# shellcheck shell=bash\n# Completion for sketchmill, written from its tables of options.\n\n"
          "_sketchmill_commands() {\n    echo help",
          out);
    cli_for_each_command(out, write_names);
    fputs("\n}\n\n_sketchmill_options() {\n    case $1 in\n", out);
    cli_for_each_command(out, write_options);
    fputs("    esac\n}\n\n# Fails unless the option takes a value.\n"
          "_sketchmill_value() {\n    case \"$1 $2\" in\n",
          out);
    cli_for_each_command(out, write_values);
    fputs("    *) return 1 ;;\n    esac\n}\n\n_sketchmill_operand() {\n    case \"$1 $2\" in\n", out);
    cli_for_each_command(out, write_operands);
    fputs("    *) echo files ;;\n    esac\n}\n\n", out);
    fputs(completer, out);
}
