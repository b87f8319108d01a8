#include "cli/options/parser.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>

#include "cli/options/suggest.h"
#include "core/base/buffer.h"

typedef struct setting {
    const cli_option *option;
    const char *value;
} setting;

struct cli_args {
    const cli_command *command;
    SKM_ARRAY(setting) settings;
    const char **operands;
    size_t operand_count;
    const char *const *unread;
    size_t unread_count;
};

static const cli_option implied_options[] = {
    {"json", 0, NULL, "write one JSON object a line"},
    {"quiet", 'q', NULL, "show no progress bar or summary"},
    {"help", 'h', NULL, "show this help"},
    {0},
};

static const cli_option_group implied_group = {"General", implied_options};

const cli_option_group *cli_group_at(const cli_command *command, size_t index) {
    size_t own = 0;
    while (command->groups != NULL && command->groups[own] != NULL) {
        own++;
    }
    if (index < own) {
        return command->groups[index];
    }
    return index == own ? &implied_group : NULL;
}

const cli_option *cli_option_at(const cli_command *command, size_t index) {
    const cli_option_group *group;
    for (size_t i = 0; (group = cli_group_at(command, i)) != NULL; i++) {
        for (const cli_option *option = group->options; option->name != NULL; option++) {
            if (index-- == 0) {
                return option;
            }
        }
    }
    return NULL;
}

bool cli_option_has_choices(const cli_option *option) {
    return option->value != NULL && strchr(option->value, '|') != NULL;
}

skm_status cli_match_choice(const char *label, const char *choices, const char *text, int *index,
                            skm_error *error) {
    cli_suggestion guess = {.typed = text};
    int position = 0;
    for (const char *choice = choices; *choice != '\0'; position++) {
        size_t length = strcspn(choice, "|");
        if (strlen(text) == length && memcmp(text, choice, length) == 0) {
            *index = position;
            return SKM_OK;
        }
        cli_suggest(&guess, choice, length);
        choice += length + (choice[length] == '|');
    }
    if (guess.best[0] != '\0') {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "%s takes %s, not '%s'; did you mean '%s'?", label,
                        choices, text, guess.best);
    }
    return skm_fail(error, SKM_ERROR_ARGUMENT, "%s takes %s, not '%s'", label, choices, text);
}

static const char *next_word(cli_args *args) {
    if (args->unread_count == 0) {
        return NULL;
    }
    args->unread_count--;
    return *args->unread++;
}

/* `attached` is the value in `--name=VALUE` or `-nVALUE`, or NULL. */
static skm_status take_option(cli_args *args, const cli_option *option, const char *label,
                              const char *attached, skm_error *error) {
    const char *value = "";
    if (option->value != NULL) {
        value = attached != NULL ? attached : next_word(args);
        if (value == NULL || value[0] == '\0') {
            return skm_fail(error, SKM_ERROR_ARGUMENT, "%s needs a value: %s %s", label, label,
                            option->value);
        }
    } else if (attached != NULL) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "%s takes no value", label);
    }
    if (cli_option_has_choices(option)) {
        SKM_TRY(cli_match_choice(label, option->value, value, &(int){0}, error));
    }
    SKM_TRY(skm_array_reserve(&args->settings, 1, error));
    args->settings.items[args->settings.count++] = (setting){option, value};
    return SKM_OK;
}

static skm_status refuse_option(const cli_command *command, const char *word, skm_error *error) {
    char name[CLI_LONGEST_WORD + 2];
    const char *start = word + strspn(word, "-");
    snprintf(name, sizeof name, "%.*s", (int)strcspn(start, "="), start);
    cli_suggestion guess = {.typed = name};
    const cli_option *option;
    for (size_t i = 0; (option = cli_option_at(command, i)) != NULL; i++) {
        if (option->help != NULL) {
            cli_suggest(&guess, option->name, strlen(option->name));
        }
    }
    if (guess.best[0] != '\0') {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "unknown option '%s'; did you mean '--%s'?", word,
                        guess.best);
    }
    if (!isalpha((unsigned char)*start)) {
        return skm_fail(error, SKM_ERROR_ARGUMENT,
                        "unknown option '%s'; if it is no option, put '--' before it", word);
    }
    return skm_fail(error, SKM_ERROR_ARGUMENT, "unknown option '%s'; see 'sketchmill %s --help'", word,
                    command->name);
}

static const cli_option *find_by_name(const cli_command *command, const char *name, size_t length) {
    const cli_option *option;
    for (size_t i = 0; (option = cli_option_at(command, i)) != NULL; i++) {
        if (strlen(option->name) == length && memcmp(option->name, name, length) == 0) {
            break;
        }
    }
    return option;
}

static const cli_option *find_by_letter(const cli_command *command, char letter) {
    const cli_option *option;
    for (size_t i = 0; (option = cli_option_at(command, i)) != NULL && option->letter != letter; i++) {
    }
    return option;
}

static skm_status take_long(cli_args *args, const char *word, skm_error *error) {
    size_t end = strcspn(word, "=");
    const cli_option *option = find_by_name(args->command, word + 2, end - 2);
    if (option == NULL) {
        return refuse_option(args->command, word, error);
    }
    char label[CLI_LONGEST_WORD + 3];
    snprintf(label, sizeof label, "--%s", option->name);
    return take_option(args, option, label, word[end] == '=' ? word + end + 1 : NULL, error);
}

static skm_status take_letters(cli_args *args, const char *word, skm_error *error) {
    /* `-output x` must not pass for `-o utput x`. */
    size_t name_length = strcspn(word + 1, "=");
    if (name_length > 1 && find_by_name(args->command, word + 1, name_length) != NULL) {
        return refuse_option(args->command, word, error);
    }
    for (const char *at = word + 1; *at != '\0'; at++) {
        const cli_option *option = find_by_letter(args->command, *at);
        if (option == NULL) {
            return refuse_option(args->command, word, error);
        }
        const char label[] = {'-', *at, '\0'};
        if (option->value != NULL) {
            return take_option(args, option, label, at[1] != '\0' ? at + 1 : NULL, error);
        }
        SKM_TRY(take_option(args, option, label, NULL, error));
    }
    return SKM_OK;
}

skm_status cli_args_parse(const cli_command *command, size_t count, const char *const *words, cli_args **out,
                          skm_error *error) {
    cli_args *args = *out = malloc(sizeof *args);
    if (args == NULL) {
        return skm_fail_memory(error);
    }
    *args = (cli_args){.command = command, .unread = words, .unread_count = count};
    args->operands = calloc(count + 1, sizeof *args->operands);
    if (args->operands == NULL) {
        return skm_fail_memory(error);
    }
    bool options_ended = false;
    for (const char *word; (word = next_word(args)) != NULL;) {
        if (options_ended || word[0] != '-' || word[1] == '\0') {
            args->operands[args->operand_count++] = word;
        } else if (strcmp(word, "--") == 0) {
            options_ended = true;
        } else {
            SKM_TRY(word[1] == '-' ? take_long(args, word, error) : take_letters(args, word, error));
        }
    }
    return SKM_OK;
}

void cli_args_destroy(cli_args **args) {
    if (*args != NULL) {
        free((*args)->settings.items);
        free((*args)->operands);
        free(*args);
        *args = NULL;
    }
}

size_t cli_operand_count(const cli_args *args) {
    return args->operand_count;
}

const char *const *cli_operands(const cli_args *args) {
    return args->operands;
}

static const setting *last_setting(const cli_args *args, const char *name) {
    for (size_t i = args->settings.count; i > 0; i--) {
        if (strcmp(args->settings.items[i - 1].option->name, name) == 0) {
            return &args->settings.items[i - 1];
        }
    }
    return NULL;
}

const cli_option *cli_given_option(const cli_args *args, const char *name) {
    const setting *found = last_setting(args, name);
    return found != NULL ? found->option : NULL;
}

bool cli_given(const cli_args *args, const char *name) {
    return last_setting(args, name) != NULL;
}

const char *cli_text(const cli_args *args, const char *name) {
    const setting *found = last_setting(args, name);
    return found != NULL ? found->value : NULL;
}

const cli_command *cli_args_command(const cli_args *args) {
    return args->command;
}

const char *cli_text_at(const cli_args *args, const char *name, size_t index) {
    for (size_t i = 0; i < args->settings.count; i++) {
        if (strcmp(args->settings.items[i].option->name, name) == 0 && index-- == 0) {
            return args->settings.items[i].value;
        }
    }
    return NULL;
}
