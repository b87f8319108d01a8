#include <string.h>

#include "cli/manual/manual.h"
#include "cli/options/parser.h"
#include "cli/output/help.h"
#include "cli/registry.h"

static const char conventions[] =
    "Options may stand anywhere after the command, until '--'. Results go to standard output, and all else "
    "to standard error. As a path, '-' is standard input or output. A file named by -o appears whole or not "
    "at all, and a failed run leaves an older file as it was.\n\n"
    "A count may be written 50000, 5e4 or 50k, in powers of 1000. A size may be written 4096, 64M or 1.5G, "
    "in powers of 1024.";

static const char closing_sections[] =
    ".SH ENVIRONMENT\n"
    ".TP\n.B SKETCHMILL_CONNECT\nThe coordinator's address, when \\-\\-connect is not given.\n"
    ".TP\n.B SKETCHMILL_KEY\nThe key file, when \\-\\-key is not given.\n"
    ".TP\n.B SKETCHMILL_HTTP_TOKEN\nThe HTTP token, when \\-\\-http\\-token\\-file is not given.\n"
    ".TP\n.B SKETCHMILL_REDIS_PASSWORD\nA Redis writer's password, when no file is given.\n"
    ".TP\n.B SKETCHMILL_REDIS_READER_PASSWORD\nA Redis reader's password, when no file is given.\n"
    ".TP\n.B SKETCHMILL_CHECKPOINT_SECONDS\nHow often a checkpoint keeps a long round; default 600.\n"
    ".TP\n.B SKETCHMILL_SILENT_SECONDS\nHow long a worker may be silent before it is lost; default 10.\n"
    ".TP\n.B SKETCHMILL_STALL_MS\nHow long the server of a URL may be silent; default 30000.\n"
    ".TP\n.B SKETCHMILL_RETRY_MS\nThe first wait before a URL is tried again; default 250.\n"
    ".TP\n.B AWS_*\nThe keys, region and endpoint for s3:// paths, as for the AWS command line.\n"
    ".TP\n.B SKETCHMILL_SIMD\nThe vector instructions to use: portable, avx2, avx512 or neon.\n"
    ".TP\n.B TMPDIR\nThe folder for temporary files, when \\-\\-tmp is not given.\n"
    ".SH EXIT STATUS\n"
    "0 on success, 1 on failure, and 2 on wrong usage.\n"
    "An interrupt or a closed pipe ends the process by that signal, after it has cleaned up.\n"
    ".SH SEE ALSO\n"
    "The full manual is installed in\n.IR share/doc/sketchmill .\n";

/* Plain roff would turn these characters into typographic ones, which no shell accepts. */
static void write_escaped(FILE *out, const char *text, size_t length) {
    static const char special[] = "-\\'`^~\"";
    static const char *const escapes[] = {"\\-", "\\e", "\\(aq", "\\(ga", "\\(ha", "\\(ti", "\\(dq"};
    if (length != 0 && text[0] == '.') {
        fputs("\\&", out);
    }
    for (size_t i = 0; i < length; i++) {
        const char *found = memchr(special, text[i], sizeof special - 1);
        if (found != NULL) {
            fputs(escapes[found - special], out);
        } else {
            fputc(text[i], out);
        }
    }
}

static void write_words(FILE *out, const char *text) {
    write_escaped(out, text, strlen(text));
}

/* As in --help, an empty line parts paragraphs and an indented line keeps its layout. */
static void write_text(FILE *out, const char *text) {
    bool filling = true;
    while (*text != '\0') {
        size_t length = strcspn(text, "\n");
        if (filling == (*text == ' ')) {
            filling = !filling;
            fputs(filling ? ".fi\n" : ".nf\n", out);
        }
        write_escaped(out, text, length);
        fputs(length == 0 ? ".PP\n" : "\n", out);
        text += length + (text[length] == '\n');
    }
    fputs(filling ? "" : ".fi\n", out);
}

static void write_examples(FILE *out, const cli_example *examples) {
    for (const cli_example *example = examples; example != NULL && example->line != NULL; example++) {
        fputs(".PP\n", out);
        write_words(out, example->purpose);
        fputs(":\n.RS 4\n.EX\n", out);
        write_words(out, example->line);
        fputs("\n.EE\n.RE\n", out);
    }
}

static void write_option(FILE *out, const cli_option *option) {
    fputs(".TP\n", out);
    if (option->letter != 0) {
        fprintf(out, "\\fB\\-%c\\fR, ", option->letter);
    }
    fputs("\\fB\\-\\-", out);
    write_words(out, option->name);
    if (option->value != NULL) {
        fputs(" \\fI", out);
        write_words(out, option->value);
    }
    fputs("\\fR\n", out);
    write_text(out, option->help);
}

static void write_options(FILE *out, const cli_option_group *group) {
    for (const cli_option *option = group->options; option->name != NULL; option++) {
        if (option->help != NULL) {
            write_option(out, option);
        }
    }
}

static bool has_group(const cli_command *command, const cli_option_group *group) {
    size_t i = 0;
    while (cli_group_at(command, i) != NULL && cli_group_at(command, i) != group) {
        i++;
    }
    return cli_group_at(command, i) != NULL;
}

/* The commands that take the group, then NULL. */
static const cli_command *user_at(const cli_option_group *group, size_t index) {
    const cli_command *command;
    for (size_t i = 0; (command = cli_command_at(i)) != NULL; i++) {
        if (has_group(command, group) && index-- == 0) {
            break;
        }
    }
    return command;
}

static bool is_shared(const cli_option_group *group) {
    return group->title != NULL && user_at(group, 1) != NULL;
}

static void write_usage(FILE *out, const cli_command *command) {
    fprintf(out, "\\fBsketchmill %s\\fR", command->name);
    if (command->synopsis != NULL && command->synopsis[0] != '\0') {
        fputc(' ', out);
        write_words(out, command->synopsis);
    }
    fputc('\n', out);
}

static void write_command(FILE *out, const cli_command *command) {
    fprintf(out, ".SS %s\n", command->name);
    write_usage(out, command);
    fputs(".PP\n", out);
    write_text(out, command->description != NULL ? command->description : command->summary);
    const cli_option_group *group;
    for (size_t i = 0; (group = cli_group_at(command, i)) != NULL; i++) {
        if (!is_shared(group)) {
            write_options(out, group);
        }
    }
    const char *lead = ".PP\nShared options: ";
    for (size_t i = 0; (group = cli_group_at(command, i)) != NULL; i++) {
        if (is_shared(group)) {
            fprintf(out, "%s\\fI%s\\fR", lead, group->title);
            lead = ", ";
        }
    }
    fputs(".\n", out);
    write_examples(out, command->examples);
}

/* Each group is written once, when its first user comes up. */
static void write_shared_groups(FILE *out, const cli_command *command) {
    const cli_option_group *group;
    for (size_t i = 0; (group = cli_group_at(command, i)) != NULL; i++) {
        if (!is_shared(group) || user_at(group, 0) != command) {
            continue;
        }
        fprintf(out, ".SS %s\n", group->title);
        for (size_t user = 0; user_at(group, user) != NULL; user++) {
            fprintf(out, "%s\\fB%s\\fR", user == 0 ? "For " : ",\n", user_at(group, user)->name);
        }
        fputs(".\n", out);
        write_options(out, group);
    }
}

static void write_synopsis_line(FILE *out, const cli_command *command) {
    write_usage(out, command);
    fputs(".br\n", out);
}

void cli_write_man_page(FILE *out) {
    fprintf(out, ".TH SKETCHMILL 1 \"\" \"sketchmill %s\" \"User Commands\"\n.nh\n.ad l\n", skm_version());
    fputs(".SH NAME\nsketchmill \\- exact frequency thresholds and mergeable sketches for large corpora\n"
          ".SH SYNOPSIS\n",
          out);
    cli_for_each_command(out, write_synopsis_line);
    fputs("\\fBsketchmill help\\fR [COMMAND]\n.br\n\\fBsketchmill \\-\\-version\\fR\n.SH DESCRIPTION\n", out);
    write_text(out, cli_overview);
    fputs(".PP\n", out);
    write_text(out, conventions);
    write_examples(out, cli_overview_examples);
    fputs(".SH COMMANDS\n", out);
    cli_for_each_command(out, write_command);
    fputs(".SH SHARED OPTIONS\n", out);
    cli_for_each_command(out, write_shared_groups);
    fputs(closing_sections, out);
}
