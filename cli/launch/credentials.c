#include "cli/launch/credentials.h"

#include <errno.h>
#include <poll.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "proto/os/system.h"
#include "proto/transport/connection.h"
#include "proto/transport/socket.h"

enum { CREDENTIALS_WAIT_MS = 60000, PROBE_PAUSE_MS = 2 };

/* Between addresses, since a socket's path may hold spaces. Paths with controls are not used. */
static const char SEPARATOR[] = "\t";

skm_status cli_credentials_write(const cli_words *endpoints, const char *key_text, cli_credentials *out,
                                 skm_error *error) {
    cli_words line = {0};
    cli_words_add_joined(&line, "", endpoints, SEPARATOR[0]);
    skm_status status = cli_words_check(&line, error);
    if (status == SKM_OK) {
        snprintf(out->text, sizeof out->text, "%s\n%s\n", line.items[0], key_text != NULL ? key_text : "");
    }
    cli_words_release(&line);
    return status;
}

static skm_status read_credentials(cli_credentials *credentials, skm_error *error) {
    size_t size = 0;
    credentials->text[0] = '\0';
    while (size < 2 || strcmp(credentials->text + size - 2, "\n\n") != 0) {
        ssize_t got = poll(&(struct pollfd){.fd = STDIN_FILENO, .events = POLLIN}, 1, CREDENTIALS_WAIT_MS) > 0
                          ? read(STDIN_FILENO, credentials->text + size, sizeof credentials->text - 1 - size)
                          : 0;
        if (got <= 0) {
            return skm_fail(
                error, SKM_ERROR_IO,
                "the run's address and key did not come: the launcher must forward standard input");
        }
        size += (size_t)got;
        credentials->text[size] = '\0';
    }
    return SKM_OK;
}

static void *follow_parent_pipe(void *unused) {
    (void)unused;
    char byte;
    while (poll(&(struct pollfd){.fd = STDIN_FILENO, .events = POLLIN}, 1, -1) < 0 ||
           read(STDIN_FILENO, &byte, 1) > 0) {
    }
    _Exit(0); /* not _exit, where ThreadSanitizer would take a thread that is being joined for a leak */
}

static skm_status watch_parent_pipe(skm_error *error) {
    pthread_t thread;
    errno = pthread_create(&thread, NULL, follow_parent_pipe, NULL);
    if (errno != 0) {
        return skm_fail_errno(error, "cannot start a thread");
    }
    pthread_detach(thread);
    return SKM_OK;
}

skm_status cli_credentials_receive(cli_credentials *credentials, skm_error *error) {
    SKM_TRY(read_credentials(credentials, error));
    return watch_parent_pipe(error);
}

typedef struct probe {
    const char *endpoint;
    skm_connection connection;
} probe;

static const char *first_to_answer(probe *probes, size_t count, uint64_t timeout_ms) {
    for (uint64_t began_ms = skm_now_ms(); skm_now_ms() - began_ms < timeout_ms;
         poll(NULL, 0, PROBE_PAUSE_MS)) {
        for (size_t i = 0; i < count; i++) {
            skm_connection *connection = &probes[i].connection;
            if (connection->state > SKM_CONNECTION_OPEN) {
                connection->state = SKM_CONNECTION_DIALLING; /* libzmq dials again */
            }
            skm_connection_wait(connection, 0);
            if (connection->state == SKM_CONNECTION_OPEN) {
                return probes[i].endpoint;
            }
        }
    }
    return NULL;
}

/* Only the run's own coordinator can complete the handshake, so an address that means another machine from
 * here, as that of a container bridge does, is never chosen. */
static skm_status probe_endpoints(probe *probes, size_t count, skm_link_options *link, skm_error *error) {
    skm_keys keys = {0};
    void *context = NULL;
    skm_status status = skm_keys_load(NULL, link->key_text, false, &keys, error);
    status = status == SKM_OK ? skm_context_open(&context, error) : status;
    for (size_t i = 0; status == SKM_OK && i < count; i++) {
        skm_endpoint endpoint;
        skm_address address;
        status = skm_endpoint_parse(probes[i].endpoint, false, &endpoint, error);
        status = status == SKM_OK ? skm_endpoint_resolve(&endpoint, false, &address, error) : status;
        status = status == SKM_OK
                     ? skm_connection_open(&probes[i].connection, context, &address, &keys, error)
                     : status;
    }
    link->endpoint = status == SKM_OK ? first_to_answer(probes, count, link->timeout_ms) : NULL;
    for (size_t i = 0; i < count; i++) {
        skm_connection_close(&probes[i].connection);
    }
    skm_context_close(&context);
    skm_keys_release(&keys);
    return status;
}

static skm_status choose_address(char *line, skm_link_options *link, skm_error *error) {
    char listed[CLI_CREDENTIALS_BYTES];
    snprintf(listed, sizeof listed, "%s", line);
    probe probes[CLI_MOST_ADDRESSES] = {0};
    size_t count = 0;
    while (line != NULL && count < CLI_MOST_ADDRESSES) {
        probes[count++].endpoint = strsep(&line, SEPARATOR);
    }
    SKM_TRY(probe_endpoints(probes, count, link, error));
    if (link->endpoint != NULL) {
        return SKM_OK;
    }
    for (char *at = listed; (at = strchr(at, SEPARATOR[0])) != NULL;) {
        *at = ' ';
    }
    return skm_fail(error, SKM_ERROR_UNREACHABLE,
                    "cannot connect to %s within %g s; --advertise HOST[:PORT] names another address", listed,
                    (double)link->timeout_ms / 1000);
}

skm_status cli_credentials_connect(cli_credentials *credentials, skm_link_options *link, skm_error *error) {
    char *key_text = credentials->text;
    char *addresses = strsep(&key_text, "\n");
    link->key_file = NULL;
    link->key_text = key_text != NULL && *key_text != '\n' ? key_text : NULL;
    link->endpoint = addresses;
    return link->key_text != NULL ? choose_address(addresses, link, error) : SKM_OK;
}
