/* What clients ask about the server. */
#include <inttypes.h>
#include <stdio.h>

#include "coordinator/redis/commands/table.h"

static skm_status info(redis_call *call, skm_error *error) {
    (void)error;
    const redis_server *server = call->client->server;
    const skm_named_totals totals = skm_named_totals_of(server->named);
    char text[512];
    snprintf(text, sizeof text,
             "# Server\r\nredis_version:" REDIS_VERSION
             "\r\nredis_mode:standalone\r\nsketchmill_version:%s\r\n"
             "\r\n# Clients\r\nconnected_clients:%zu\r\n"
             "\r\n# Memory\r\nused_memory:%" PRIu64 "\r\nmaxmemory:%" PRIu64 "\r\n"
             "\r\n# Persistence\r\nloading:0\r\naof_enabled:%d\r\n"
             "\r\n# Replication\r\nrole:master\r\n"
             "\r\n# Cluster\r\ncluster_enabled:0\r\n",
             skm_version(), server->client_count, totals.memory, totals.memory_limit, totals.durable);
    redis_put_text(call->out, text);
    return SKM_OK;
}

static skm_status config(redis_call *call, skm_error *error) {
    if (!redis_word_is(call->words[1], "GET")) {
        return redis_fail_unsupported("unknown subcommand", call->words[1], error);
    }
    const bool durable = skm_named_totals_of(call->client->server->named).durable;
    const char *const settings[][3] = {{"SAVE", "save", ""},
                                       {"APPENDONLY", "appendonly", durable ? "yes" : "no"},
                                       {"APPENDFSYNC", "appendfsync", "always"},
                                       {"DATABASES", "databases", "1"}};
    redis_reply found = {0};
    size_t count = 0;
    for (size_t i = 0; i < SKM_LENGTH(settings); i++) {
        bool asked = false;
        for (size_t at = 2; at < call->count; at++) {
            asked |= redis_word_is(call->words[at], settings[i][0]) || redis_word_is(call->words[at], "*");
        }
        if (asked) {
            redis_put_text(&found, settings[i][1]);
            redis_put_text(&found, settings[i][2]);
            count++;
        }
    }
    redis_put_map(call->out, count);
    redis_put_reply(call->out, &found);
    skm_buffer_release(&found.bytes);
    return SKM_OK;
}

static skm_status command(redis_call *call, skm_error *error) {
    if (call->count == 1 || !redis_word_is(call->words[1], "DOCS")) {
        return redis_fail_unsupported("unknown subcommand", call->words[call->count > 1], error);
    }
    redis_put_map(call->out, 0);
    return SKM_OK;
}

const redis_command redis_server_commands[] = {
    {"INFO", -1, 0, info},
    {"CONFIG", -3, 0, config},
    {"COMMAND", -1, 0, command},
    {0},
};
