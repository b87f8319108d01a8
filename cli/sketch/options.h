/* The options that give a new sketch its kind and size, which build, plan and create share. */
#ifndef SKM_CLI_SKETCH_OPTIONS_H
#define SKM_CLI_SKETCH_OPTIONS_H

#include "cli/command.h"
#include "core/sketch/checks.h"
#include "core/sketch/options.h"

/* Every kind's size options, --seed and --like. A command with it also has cli_key_group, and
 * cli_connect_group for --like @NAME. */
extern const cli_option_group cli_sizing_group;

/* A paragraph for the help of such a command. */
#define CLI_KINDS_HELP                                                                                       \
    "KIND is one of these, each with the options that size it:\n\n"                                          \
    "  bloom     has a key been seen?        --capacity N [--fp P]\n"                                        \
    "  counting  the same, with removal      --capacity N [--fp P]\n"                                        \
    "  chain     how often, up to L?         --capacity N [--fp P] [--levels L]\n"                           \
    "  tomb      roughly how often?          --capacity N [--fp P] [--base B]\n"                             \
    "  countmin  at most how often?          --epsilon E [--delta D]\n"                                      \
    "  top       which keys are heaviest?    --capacity K\n"                                                 \
    "  distinct  how many different keys?    [--precision P]"

bool cli_names_kind(const char *word);

/* `kind` is the KIND operand; it may be NULL when --like is given. Refuses contradictions, options of
 * another kind and a missing size. Includes the key options. */
skm_status cli_shape(const cli_args *args, const char *kind, skm_shape *out, skm_error *error);

/* The same, but with no size given it sizes the sketch for `distinct` keys, and sets *chose. */
skm_status cli_shape_or_choose(const cli_args *args, const char *kind, uint64_t distinct, uint64_t most_bytes,
                               skm_shape *out, bool *chose, skm_error *error);

/* Refuses a sketch that this machine's memory cannot hold. */
skm_status cli_shape_check_memory(const skm_shape *shape, skm_error *error);

#endif
