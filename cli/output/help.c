#include "cli/output/help.h"

#include <string.h>

#include "cli/options/parser.h"
#include "cli/registry.h"

enum { PAGE_WIDTH = 80, COMMAND_COLUMN = 15, OPTION_COLUMN = 28, GAP = 2 };

const char cli_overview[] =
    "Count the words, n-grams or lines of more text than one process can hold. Workers sketch shards of "
    "the input, and a coordinator merges the sketches and answers.";

const cli_example cli_overview_examples[] = {
    {"List the words that occur at least 5 times, with exact counts", "sketchmill threshold -t 5 corpus/"},
    {"The same for trigrams, into a file", "sketchmill threshold -t 5 -n 3 -o trigrams.tsv corpus/"},
    {"Sketch a corpus", "sketchmill build countmin -o words.skm corpus/"},
    {"Ask the sketch how often two words occur", "sketchmill query words.skm the whale"},
    {0},
};

/* Fills lines from `indent` to the margin; the cursor starts at `column`. A line of the text that starts
 * with a space is laid out already, and stays as it is. */
static void print_wrapped(FILE *out, const char *text, int column, int indent) {
    if (column != 0 && column + GAP > indent) {
        fputc('\n', out);
        column = 0;
    }
    for (bool starts_line = true; *text != '\0';) {
        int length = (int)strcspn(text, starts_line && *text == ' ' ? "\n" : " \n");
        if (column > indent && column + 1 + length > PAGE_WIDTH) {
            fputc('\n', out);
            column = 0;
        }
        if (length != 0) {
            column += fprintf(out, "%*s%.*s", column > indent ? 1 : indent - column, "", length, text);
        }
        text += length;
        starts_line = *text == '\n';
        text += *text != '\0';
        if (starts_line && *text != '\0') {
            fputc('\n', out);
            column = 0;
        }
    }
    fputc('\n', out);
}

static void print_examples(FILE *out, const cli_example *examples) {
    for (const cli_example *example = examples; example != NULL && example->line != NULL; example++) {
        fprintf(out, "\n%s  # %s\n  %s\n", example == examples ? "Examples:\n" : "", example->purpose,
                example->line);
    }
}

static void print_commands(FILE *out, const char *title, bool of_service) {
    fprintf(out, "\n%s:\n", title);
    const cli_command *command;
    for (size_t i = 0; (command = cli_command_at(i)) != NULL; i++) {
        if ((command->rank >= CLI_FIRST_SERVICE_RANK) == of_service) {
            print_wrapped(out, command->summary, fprintf(out, "  %s", command->name), COMMAND_COLUMN);
        }
    }
}

void cli_help_overview(FILE *out) {
    fputs("Usage: sketchmill COMMAND [OPTION...] [OPERAND...]\n"
          "       sketchmill --help | --version\n\n",
          out);
    print_wrapped(out, cli_overview, 0, 0);
    print_commands(out, "Commands for files", false);
    print_commands(out, "Commands for a standing coordinator", true);
    print_examples(out, cli_overview_examples);
    fputs("\n'sketchmill COMMAND --help' gives a command's options and more examples.\n", out);
}

static void print_option(FILE *out, const cli_option *option) {
    int column = option->letter != 0 ? fprintf(out, "  -%c, ", option->letter) : fprintf(out, "      ");
    column += fprintf(out, "--%s", option->name);
    if (option->value != NULL) {
        column += fprintf(out, " %s", option->value);
    }
    print_wrapped(out, option->help, column, OPTION_COLUMN);
}

static void print_group(FILE *out, const cli_option_group *group) {
    bool titled = false;
    for (const cli_option *option = group->options; option->name != NULL; option++) {
        if (option->help == NULL) {
            continue;
        }
        if (!titled) {
            fprintf(out, "\n%s:\n", group->title != NULL ? group->title : "Options");
            titled = true;
        }
        print_option(out, option);
    }
}

void cli_help_command(FILE *out, const cli_command *command) {
    const char *synopsis = command->synopsis != NULL ? command->synopsis : "";
    fprintf(out, "Usage: sketchmill %s%s%s\n\n", command->name, synopsis[0] != '\0' ? " " : "", synopsis);
    const char *about = command->description != NULL ? command->description : command->summary;
    print_wrapped(out, about != NULL ? about : "Only sketchmill itself runs this command.", 0, 0);
    const cli_option_group *group;
    for (size_t i = 0; (group = cli_group_at(command, i)) != NULL; i++) {
        print_group(out, group);
    }
    print_examples(out, command->examples);
}
