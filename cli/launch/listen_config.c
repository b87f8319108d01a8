#include "cli/launch/listen_config.h"

#include <arpa/inet.h>
#include <ifaddrs.h>
#include <net/if.h>
#include <stdio.h>
#include <sys/un.h>
#include <unistd.h>

#include "proto/transport/keys.h"

/* The client and its coordinator share a process, so only a machine that has all but stopped is this late. */
enum { OWN_TIMEOUT_MS = 120000 };

/* FAT, and the shared folders of many virtual machines, refuse one of these calls. */
static bool socket_works_at(const char *path) {
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    memcpy(address.sun_path, path, strnlen(path, sizeof address.sun_path - 1));
    int listener = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    int caller = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    bool works =
        listener >= 0 && caller >= 0 && bind(listener, (struct sockaddr *)&address, sizeof address) == 0 &&
        listen(listener, 1) == 0 && connect(caller, (struct sockaddr *)&address, sizeof address) == 0;
    if (listener >= 0) {
        close(listener);
    }
    if (caller >= 0) {
        close(caller);
    }
    unlink(path);
    return works;
}

static bool place_socket(cli_listen_config *config) {
    const char *dir = cli_private_dir_path(config->dir);
    skm_endpoint parsed;
    snprintf(config->listen, sizeof config->listen, "ipc://%s/socket", dir);
    return strpbrk(dir, "\t\n") == NULL &&
           skm_endpoint_parse(config->listen, true, &parsed, NULL) == SKM_OK && socket_works_at(parsed.place);
}

static void add_addresses(cli_words *addresses, const struct ifaddrs *interfaces, int family) {
    for (const struct ifaddrs *at = interfaces; at != NULL && addresses->count < CLI_MOST_ADDRESSES;
         at = at->ifa_next) {
        if (at->ifa_addr == NULL || at->ifa_addr->sa_family != family ||
            (at->ifa_flags & (IFF_RUNNING | IFF_LOOPBACK)) != IFF_RUNNING) {
            continue;
        }
        const struct in6_addr *six = &((const struct sockaddr_in6 *)at->ifa_addr)->sin6_addr;
        const struct in_addr *four = &((const struct sockaddr_in *)at->ifa_addr)->sin_addr;
        char text[INET6_ADDRSTRLEN];
        if (family == AF_INET) {
            cli_words_add(addresses, "%s", inet_ntop(family, four, text, sizeof text));
        } else if (!IN6_IS_ADDR_LINKLOCAL(six)) {
            cli_words_add(addresses, "[%s]", inet_ntop(family, six, text, sizeof text));
        }
    }
}

static skm_status find_addresses(cli_listen_config *config, skm_error *error) {
    struct ifaddrs *interfaces;
    if (getifaddrs(&interfaces) != 0) {
        return skm_fail_errno(error,
                              "give --advertise HOST, since this machine's addresses cannot be listed");
    }
    add_addresses(&config->addresses, interfaces, AF_INET);
    const char *any = "*";
    if (config->addresses.count == 0) {
        add_addresses(&config->addresses, interfaces, AF_INET6);
        any = "[::]";
    }
    freeifaddrs(interfaces);
    if (config->addresses.count == 0) {
        cli_words_add(&config->addresses, "127.0.0.1");
        any = "127.0.0.1";
    }
    snprintf(config->listen, sizeof config->listen, "tcp://%s:*", any);
    return SKM_OK;
}

/* The address may be a router's that forwards the port, so it is not the one to bind, unless on loopback. */
static skm_status use_advertised(cli_listen_config *config, const char *advertised, skm_error *error) {
    const char *forms[] = {"", ":*", "]:*"};
    skm_endpoint endpoint;
    bool valid = false;
    for (size_t i = 0; i < SKM_LENGTH(forms) && !valid; i++) {
        char text[2 * SKM_ENDPOINT_BYTES];
        snprintf(text, sizeof text, "tcp://%s%s%s", forms[i][0] == ']' ? "[" : "", advertised, forms[i]);
        valid = skm_endpoint_parse(text, true, &endpoint, NULL) == SKM_OK && strcmp(endpoint.place, "*") != 0;
    }
    struct in6_addr six;
    bool ipv6 = valid && strchr(endpoint.place, ':') != NULL;
    if (!valid || (ipv6 && inet_pton(AF_INET6, endpoint.place, &six) != 1)) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "--advertise takes HOST or HOST:PORT, not '%s'",
                        advertised);
    }
    cli_words_add(&config->addresses, ipv6 ? "[%s]" : "%s", endpoint.place);
    SKM_TRY(cli_words_check(&config->addresses, error));
    const char *bound = skm_endpoint_is_local(&endpoint) ? config->addresses.items[0] : ipv6 ? "[::]" : "*";
    snprintf(config->listen, sizeof config->listen, "tcp://%s:%u", bound, endpoint.port);
    return SKM_OK;
}

static skm_status make_keys(cli_listen_config *config, skm_error *error) {
    return skm_keys_generate_texts(&config->coordinator_key, &config->writer_key, error);
}

/* A socket's path is short, and not every file system has sockets, so it cannot always lie under --tmp. */
static skm_status prepare_local(cli_listen_config *config, const char *tmp_dir, skm_error *error) {
    SKM_TRY(cli_private_dir_new(tmp_dir, &config->dir, error));
    static const char *const other_dirs[] = {"/tmp", "/dev/shm", "/var/tmp"};
    for (size_t i = 0; config->dir == NULL || !place_socket(config); i++) {
        cli_private_dir_destroy(&config->dir);
        if (i == SKM_LENGTH(other_dirs)) {
            SKM_TRY(use_advertised(config, "127.0.0.1", error));
            return make_keys(config, error);
        }
        cli_private_dir_new(other_dirs[i], &config->dir, NULL);
    }
    return SKM_OK;
}

skm_status cli_listen_config_prepare(cli_listen_config *config, const cli_launch_settings *settings,
                                     skm_server_options *out, skm_error *error) {
    if (settings->plan.remote) {
        SKM_TRY(settings->advertise != NULL ? use_advertised(config, settings->advertise, error)
                                            : find_addresses(config, error));
        SKM_TRY(make_keys(config, error));
    } else {
        SKM_TRY(prepare_local(config, settings->plan.tmp_dir, error));
    }
    *out = (skm_server_options){.endpoint = config->listen,
                                .key_text = (const char *)config->coordinator_key.data};
    return cli_words_check(&config->addresses, error);
}

skm_status cli_listen_config_credentials(cli_listen_config *config, const char *bound,
                                         cli_credentials *credentials, skm_link_options *own,
                                         skm_error *error) {
    skm_endpoint endpoint;
    SKM_TRY(skm_endpoint_parse(bound, false, &endpoint, error));
    cli_words endpoints = {0};
    if (endpoint.ipc) {
        cli_words_add(&endpoints, "%s", bound);
    }
    for (size_t i = 0; i < config->addresses.count; i++) {
        cli_words_add(&endpoints, "tcp://%s:%u", config->addresses.items[i], endpoint.port);
    }
    if (skm_endpoint_is_local(&endpoint)) {
        snprintf(config->own_endpoint, sizeof config->own_endpoint, "%s", bound);
    } else { /* libzmq's IPv6 sockets take IPv4 too */
        snprintf(config->own_endpoint, sizeof config->own_endpoint, "tcp://127.0.0.1:%u", endpoint.port);
    }
    *own = (skm_link_options){.endpoint = config->own_endpoint,
                              .key_text = (const char *)config->writer_key.data,
                              .timeout_ms = OWN_TIMEOUT_MS};
    skm_status status = cli_credentials_write(&endpoints, own->key_text, credentials, error);
    cli_words_release(&endpoints);
    return status;
}

void cli_listen_config_release(cli_listen_config *config) {
    cli_private_dir_destroy(&config->dir);
    cli_words_release(&config->addresses);
    skm_buffer_release(&config->coordinator_key);
    skm_buffer_release(&config->writer_key);
}
