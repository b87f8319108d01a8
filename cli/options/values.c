/* The values of options, by type. */
#include <math.h>
#include <stdio.h>

#include "cli/options/numbers.h"
#include "cli/options/parser.h"
#include "core/base/units.h"

/* Thirty years: as good as for ever, and far from overflow when added to a clock. */
static const double longest_seconds = 1e9;

static skm_status refuse_value(const cli_args *args, const char *name, const char *wanted, skm_error *error) {
    char letter = cli_given_option(args, name)->letter;
    if (letter != 0) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "-%c (--%s) takes %s, not '%s'", letter, name, wanted,
                        cli_text(args, name));
    }
    return skm_fail(error, SKM_ERROR_ARGUMENT, "--%s takes %s, not '%s'", name, wanted, cli_text(args, name));
}

skm_status cli_count(const cli_args *args, const char *name, uint64_t least, uint64_t most, uint64_t *value,
                     skm_error *error) {
    const char *text = cli_text(args, name);
    if (text == NULL) {
        return SKM_OK;
    }
    uint64_t count = 0;
    if (cli_parse_count(text, &count) && count >= least && count <= most) {
        *value = count;
        return SKM_OK;
    }
    char wanted[128];
    snprintf(wanted, sizeof wanted, "a whole number from %s to %s", skm_count_text(least).text,
             most == UINT64_MAX ? "2^64 - 1" : skm_count_text(most).text);
    return refuse_value(args, name, wanted, error);
}

skm_status cli_size(const cli_args *args, const char *name, uint64_t *value, skm_error *error) {
    const char *text = cli_text(args, name);
    if (text == NULL || cli_parse_size(text, value)) {
        return SKM_OK;
    }
    return refuse_value(args, name, "a size such as 4096, 64M or 1.5G", error);
}

skm_status cli_real(const cli_args *args, const char *name, double *value, skm_error *error) {
    const char *text = cli_text(args, name);
    if (text == NULL || cli_parse_real(text, value)) {
        return SKM_OK;
    }
    return refuse_value(args, name, "a number such as 0.01 or 1e-6", error);
}

skm_status cli_duration(const cli_args *args, const char *name, uint64_t *milliseconds, skm_error *error) {
    const char *text = cli_text(args, name);
    if (text == NULL) {
        return SKM_OK;
    }
    double seconds = 0;
    if (!cli_parse_real(text, &seconds) || seconds <= 0) {
        return refuse_value(args, name, "a positive number of seconds", error);
    }
    *milliseconds = (uint64_t)fmax(1, round(fmin(seconds, longest_seconds) * 1000));
    return SKM_OK;
}

skm_status cli_choice(const cli_args *args, const char *name, int *value, skm_error *error) {
    const cli_option *option = cli_given_option(args, name);
    return option == NULL ? SKM_OK
                          : cli_match_choice(name, option->value, cli_text(args, name), value, error);
}
