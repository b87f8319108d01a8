#include "coordinator/redis/access.h"

#include <ctype.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "proto/os/file_io.h"

static skm_status set_secret(redis_secret *secret, const char *text, size_t size, const char *source,
                             skm_error *error) {
    while (size != 0 && isspace((unsigned char)text[size - 1])) {
        size--;
    }
    if (size < REDIS_PASSWORD_MIN || size > REDIS_PASSWORD_MAX) {
        return skm_fail(error, SKM_ERROR_DATA,
                        "%s: a password has %d to %d bytes; `head -c 24 /dev/urandom | base64` makes one",
                        source, REDIS_PASSWORD_MIN, REDIS_PASSWORD_MAX);
    }
    memcpy(secret->text, text, size);
    secret->length = size;
    return SKM_OK;
}

static skm_status load_secret(redis_secret *secret, skm_redis_password given, const char *variable,
                              skm_error *error) {
    if (given.file == NULL) {
        return given.text != NULL ? set_secret(secret, given.text, strlen(given.text), variable, error)
                                  : SKM_OK;
    }
    skm_file file = {open(given.file, O_RDONLY | O_CLOEXEC), given.file};
    if (file.fd < 0) {
        return skm_fail_errno(error, "cannot open the password file %s", given.file);
    }
    char text[2 * REDIS_PASSWORD_MAX];
    size_t size = 0;
    const skm_status status = skm_read_fully(skm_file_reader(&file), text, sizeof text, &size, error);
    close(file.fd);
    return status == SKM_OK ? set_secret(secret, text, size, given.file, error) : status;
}

static bool matches(const redis_secret *secret, skm_key password) {
    const char *given = password.bytes;
    volatile int difference = secret->length != password.length; /* so that the loop cannot end early */
    for (size_t i = 0; i < sizeof secret->text; i++) {
        difference |= secret->text[i] ^ (i < password.length ? given[i] : 0);
    }
    return difference == 0 && secret->length != 0;
}

skm_status redis_access_init(redis_access *access, const skm_redis_options *options, bool loopback,
                             skm_error *error) {
    *access = (redis_access){.at_first = REDIS_STRANGER};
    SKM_TRY(load_secret(&access->writer, options->writer, "$SKETCHMILL_REDIS_PASSWORD", error));
    SKM_TRY(load_secret(&access->reader, options->reader, "$SKETCHMILL_REDIS_READER_PASSWORD", error));
    if (matches(&access->writer, (skm_key){access->reader.text, access->reader.length})) {
        return skm_fail(error, SKM_ERROR_ARGUMENT,
                        "the reader's Redis password must differ from the writer's");
    }
    if (access->writer.length != 0 || access->reader.length != 0) {
        return SKM_OK;
    }
    if (!loopback && !options->insecure) {
        return skm_fail(error, SKM_ERROR_ARGUMENT,
                        "--redis %s reaches beyond this machine: give --redis-password-file FILE or "
                        "$SKETCHMILL_REDIS_PASSWORD, or --insecure to let anyone read and write",
                        options->address);
    }
    access->at_first = REDIS_WRITER;
    return SKM_OK;
}

redis_role redis_role_of(const redis_access *access, skm_key password) {
    const bool writes = matches(&access->writer, password);
    const bool reads = matches(&access->reader, password);
    return writes ? REDIS_WRITER : reads ? REDIS_READER : REDIS_STRANGER;
}
