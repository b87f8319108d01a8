#include "cli/launch/credentials_aws.h"

#include <stdio.h>
#include <string.h>

#include "worker/input/storage/remote/s3/aws_config.h"

#define LINE_START "# secret "
/* Short enough for a terminal's line, and for what is kept of a launcher's output. */
enum { LINE_BYTES = 32, LINE_CHARACTERS = sizeof LINE_START + (size_t)2 * LINE_BYTES };

static const char DIGITS[] = "0123456789abcdef";

skm_status cli_credentials_add_aws(cli_credentials *credentials, skm_error *error) {
    char settings[SKM_AWS_EXPORT_BYTES + LINE_BYTES] = {0};
    SKM_TRY(skm_aws_config_export(settings, error));
    size_t lines = strlen(settings) / LINE_BYTES + 1;
    char *at = credentials->text + strlen(credentials->text) - 1; /* the empty line */
    if ((size_t)(at - credentials->text) + lines * LINE_CHARACTERS + 2 > sizeof credentials->text) {
        return skm_fail(error, SKM_ERROR_LIMIT, "the AWS settings are too long to give to workers");
    }
    for (size_t line = 0; line < lines; line++) {
        at = stpcpy(at, LINE_START);
        for (size_t i = line * LINE_BYTES; i < (line + 1) * LINE_BYTES; i++) {
            *at++ = DIGITS[(unsigned char)settings[i] >> 4];
            *at++ = DIGITS[settings[i] & 15];
        }
        *at++ = '\n';
    }
    memcpy(at, "\n", 2);
    return SKM_OK;
}

static unsigned digit_value(char digit) {
    return (unsigned)(strchr(DIGITS, digit) - DIGITS);
}

skm_status cli_credentials_take_aws(cli_credentials *credentials, skm_error *error) {
    char *first = strstr(credentials->text, "\n" LINE_START);
    if (first == NULL) {
        return SKM_OK;
    }
    char settings[CLI_CREDENTIALS_BYTES / 2] = {0};
    size_t size = 0;
    for (const char *at = first; at != NULL; at = strstr(at, "\n" LINE_START)) {
        for (at += sizeof LINE_START; strspn(at, DIGITS) >= 2; at += 2) {
            settings[size++] = (char)(digit_value(at[0]) << 4 | digit_value(at[1]));
        }
    }
    memcpy(first, "\n\n", 3);
    return skm_aws_config_import(settings, error);
}
