#include "cli/launch/hosts.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>

#include "core/base/bytes.h"
#include "proto/os/system.h"
#include "proto/transport/endpoint.h"

enum { MOST_DIGITS = 9, LINE_BYTES = 4096 };

typedef struct expansion {
    cli_words *hosts;
    char name[SKM_HOST_MAX + MOST_DIGITS + 1];
    size_t names_made; /* repeats too, which bounds the work */
    skm_error *error;
} expansion;

static skm_status add_host(expansion *state) {
    const char *name = state->name;
    for (const char *at = name; *at != '\0'; at++) {
        if (iscntrl((unsigned char)*at) || name[0] == '-') {
            return skm_fail(state->error, SKM_ERROR_ARGUMENT, "'%s' is not a host's name", name);
        }
    }
    if (name[0] != '\0' && cli_words_find(state->hosts, name) == state->hosts->count) {
        cli_words_add(state->hosts, "%s", name);
    }
    if (state->hosts->count > CLI_MOST_WORKERS || ++state->names_made > 16 * (size_t)CLI_MOST_WORKERS) {
        return skm_fail(state->error, SKM_ERROR_ARGUMENT, "more than %d hosts", CLI_MOST_WORKERS);
    }
    return cli_words_check(state->hosts, state->error);
}

static int take_number(const char **at, unsigned *value) {
    int digits = (int)strspn(*at, "0123456789");
    *value = (unsigned)strtoul(*at, NULL, 10);
    *at += digits;
    return digits <= MOST_DIGITS ? digits : 0;
}

/* Adds every host that starts with the first `used` bytes of the name and goes on as [at, end) says. */
static skm_status expand(expansion *state, size_t used, const char *at, const char *end) {
    const char *open = memchr(at, '[', (size_t)(end - at));
    size_t plain = (size_t)((open != NULL ? open : end) - at);
    if (used + plain > SKM_HOST_MAX) {
        return skm_fail(state->error, SKM_ERROR_ARGUMENT, "a host's name is longer than %d bytes",
                        SKM_HOST_MAX);
    }
    memcpy(state->name + used, at, plain);
    used += plain;
    state->name[used] = '\0';
    if (open == NULL) {
        return add_host(state);
    }
    const char *close = memchr(open, ']', (size_t)(end - open));
    for (at = open; at != close;) {
        at++;
        unsigned first;
        int width = take_number(&at, &first);
        unsigned last = first;
        bool valid = close != NULL && width > 0;
        if (valid && *at == '-') {
            at++;
            valid = take_number(&at, &last) > 0 && last >= first;
        }
        if (!valid || (*at != ',' && at != close)) {
            return skm_fail(state->error, SKM_ERROR_ARGUMENT, "'%.*s' is not a range such as [01-04,09]",
                            (int)(end - open), open);
        }
        for (unsigned number = first; number <= last; number++) {
            int digits = snprintf(state->name + used, sizeof state->name - used, "%0*u", width, number);
            SKM_TRY(expand(state, used + (size_t)digits, close + 1, end));
        }
    }
    return SKM_OK;
}

skm_status cli_hosts_parse(const char *list, cli_words *hosts, skm_error *error) {
    expansion state = {.hosts = hosts, .error = error};
    while (*(list += strspn(list, ", ")) != '\0') {
        const char *end = list;
        for (bool in_range = false; *end != '\0' && (in_range || *end != ','); end++) {
            in_range = *end == '[' || (in_range && *end != ']');
        }
        SKM_TRY(expand(&state, 0, list, end));
        list = end;
    }
    return SKM_OK;
}

/* MPI follows a host with settings, and Grid Engine with a number. Another word would be a host that is
 * passed over, and with --node-local its data too. */
static skm_status parse_line(char *line, cli_words *hosts, skm_error *error) {
    static const char blanks[] = " \t\r\n";
    line[strcspn(line, "#")] = '\0';
    char *word = line + strspn(line, blanks);
    char *word_end = word + strcspn(word, blanks);
    const char *next = word_end + strspn(word_end, blanks);
    size_t length = strcspn(next, blanks);
    const char *after = next + length + strspn(next + length, blanks);
    if (strspn(next, "0123456789") < length && memchr(next, '=', length) == NULL && *after != '=') {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "'%.*s' follows a host: give each host a line of its own",
                        (int)length, next);
    }
    *word_end = '\0';
    return cli_hosts_parse(word, hosts, error);
}

skm_status cli_hosts_read(const char *path, cli_words *hosts, skm_error *error) {
    FILE *file = fopen(path, "re");
    if (file == NULL) {
        return skm_fail_errno(error, "cannot read %s", path);
    }
    skm_status status = SKM_OK;
    char line[LINE_BYTES];
    while (status == SKM_OK && fgets(line, sizeof line, file) != NULL) {
        if (strchr(line, '\n') == NULL && !feof(file)) {
            status = skm_fail(error, SKM_ERROR_ARGUMENT, "a line is not text, or is longer than %d bytes",
                              LINE_BYTES - 2);
        } else {
            status = parse_line(strncmp(line, "\xef\xbb\xbf", 3) == 0 ? line + 3 : line, hosts, error);
        }
    }
    if (status != SKM_OK) {
        skm_error_prefix(error, "%s", path);
    } else if (ferror(file)) {
        status = skm_fail_errno(error, "cannot read %s", path);
    }
    fclose(file);
    return status;
}

skm_status cli_hosts_of_slurm(cli_words *hosts, skm_error *error) {
    const char *list = getenv("SLURM_JOB_NODELIST");
    return list != NULL ? cli_hosts_parse(list, hosts, error) : SKM_OK;
}

skm_status cli_hosts_of_any_scheduler(cli_words *hosts, skm_error *error) {
    static const char *const host_files[] = {"PBS_NODEFILE", "PE_HOSTFILE", "LSB_DJOB_HOSTFILE"};
    for (size_t i = 0; i < SKM_LENGTH(host_files); i++) {
        const char *path = getenv(host_files[i]);
        if (path != NULL) {
            return cli_hosts_read(path, hosts, error);
        }
    }
    return cli_hosts_of_slurm(hosts, error);
}

static bool same_first_label(const char *host, const char *other) {
    size_t length = strcspn(host, ".");
    return other != NULL && strcspn(other, ".") == length && strncasecmp(host, other, length) == 0;
}

bool cli_host_is_this_one(const char *host) {
    const char *user_end = strrchr(host, '@');
    host = user_end != NULL ? user_end + 1 : host;
    return same_first_label(host, "localhost") || same_first_label(host, "127") || strcmp(host, "::1") == 0 ||
           same_first_label(host, skm_host_name()) || same_first_label(host, getenv("SLURMD_NODENAME"));
}
