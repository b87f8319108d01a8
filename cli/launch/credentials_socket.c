#include "cli/launch/credentials_socket.h"

#include <errno.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "core/base/buffer.h"

struct cli_credentials_socket {
    int listener;
    SKM_ARRAY(int) lifelines;
};

/* An abstract address starts with a NUL, and is padded with them. */
static struct sockaddr_un abstract_address(const char *name) {
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    snprintf(address.sun_path + 1, sizeof address.sun_path - 1, "%s", name);
    return address;
}

static bool peer_is_this_user(int connection) {
    struct ucred peer;
    socklen_t size = sizeof peer;
    return getsockopt(connection, SOL_SOCKET, SO_PEERCRED, &peer, &size) == 0 && peer.uid == geteuid();
}

skm_status cli_credentials_socket_new(uint64_t run_id, cli_credentials_socket **out, skm_error *error) {
    cli_credentials_socket *self = *out = calloc(1, sizeof *self);
    if (self == NULL) {
        return skm_fail_memory(error);
    }
    char name[32];
    snprintf(name, sizeof name, CLI_CREDENTIALS_SOCKET_NAME, run_id);
    struct sockaddr_un address = abstract_address(name);
    self->listener = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    if (self->listener >= 0 && bind(self->listener, (struct sockaddr *)&address, sizeof address) == 0 &&
        listen(self->listener, SOMAXCONN) == 0) {
        return SKM_OK;
    }
    skm_status status = skm_fail_errno(error, "cannot open a socket for the workers on this host");
    cli_credentials_socket_destroy(out);
    return status;
}

skm_status cli_credentials_socket_serve(cli_credentials_socket *self, const char *credentials,
                                        skm_error *error) {
    size_t size = strlen(credentials);
    for (int turn = 0; turn < SOMAXCONN; turn++) {
        SKM_TRY(skm_array_reserve(&self->lifelines, self->lifelines.count + 1, error));
        int connection = accept4(self->listener, NULL, NULL, SOCK_CLOEXEC | SOCK_NONBLOCK);
        if (connection < 0) {
            return errno == EAGAIN || errno == EINTR || errno == ECONNABORTED
                       ? SKM_OK
                       : skm_fail_errno(error, "cannot admit a worker on this host");
        }
        if (peer_is_this_user(connection) &&
            send(connection, credentials, size, MSG_NOSIGNAL) == (ssize_t)size) {
            self->lifelines.items[self->lifelines.count++] = connection;
        } else {
            close(connection);
        }
    }
    return SKM_OK;
}

void cli_credentials_socket_destroy(cli_credentials_socket **self) {
    cli_credentials_socket *old = *self;
    if (old == NULL) {
        return;
    }
    if (old->listener >= 0) {
        close(old->listener);
    }
    for (size_t i = 0; i < old->lifelines.count; i++) {
        close(old->lifelines.items[i]);
    }
    free(old->lifelines.items);
    free(old);
    *self = NULL;
}

void cli_credentials_socket_replace_input(void) {
    const char *name = getenv(CLI_CREDENTIALS_SOCKET_VARIABLE);
    int connection = name != NULL ? socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0) : -1;
    if (connection < 0) {
        return;
    }
    struct sockaddr_un address = abstract_address(name);
    if (connect(connection, (struct sockaddr *)&address, sizeof address) == 0 &&
        peer_is_this_user(connection)) {
        dup2(connection, STDIN_FILENO);
    }
    close(connection);
}
