/* Commands about the connection: its protocol, password and name, and transactions. */
#include "coordinator/redis/commands/table.h"

static skm_status reply_ok(redis_call *call) {
    redis_put_status(call->out, "OK");
    return SKM_OK;
}

static skm_status ping(redis_call *call, skm_error *error) {
    if (call->count > 2) {
        return redis_fail_arity(call, error);
    }
    if (call->count == 2) {
        redis_put_bytes(call->out, call->words[1]);
    } else {
        redis_put_status(call->out, "PONG");
    }
    return SKM_OK;
}

static skm_status log_in(redis_call *call, skm_key password, skm_error *error) {
    const redis_access *access = &call->client->server->access;
    if (access->at_first != REDIS_STRANGER) {
        return skm_fail(error, SKM_ERROR_DENIED, "Client sent AUTH, but no password is set");
    }
    const redis_role role = redis_role_of(access, password);
    if (role == REDIS_STRANGER) {
        return redis_fail(call, "WRONGPASS", error, "invalid username-password pair or user is disabled.");
    }
    call->client->role = role;
    return SKM_OK;
}

static skm_status auth(redis_call *call, skm_error *error) {
    SKM_TRY(call->count > 3 ? redis_fail_arity(call, error)
                            : log_in(call, call->words[call->count - 1], error));
    return reply_ok(call);
}

static skm_status set_name(redis_client *client, skm_key name, skm_error *error) {
    if (name.length > REDIS_CLIENT_NAME_MAX) {
        return skm_fail(error, SKM_ERROR_LIMIT, "a client's name has at most %d bytes",
                        REDIS_CLIENT_NAME_MAX);
    }
    memcpy(client->name, name.bytes, name.length);
    client->name[name.length] = '\0';
    return SKM_OK;
}

static void put_greeting(redis_reply *out, uint64_t id) {
    static const char *const texts[] = {"server", "redis",      "version", REDIS_VERSION,
                                        "mode",   "standalone", "role",    "master"};
    redis_put_map(out, SKM_LENGTH(texts) / 2 + 3);
    for (size_t i = 0; i < SKM_LENGTH(texts); i++) {
        redis_put_text(out, texts[i]);
        if (i == 3) { /* some clients read it by position */
            redis_put_text(out, "proto");
            redis_put_whole(out, out->resp3 ? 3 : 2);
            redis_put_text(out, "id");
            redis_put_whole(out, id);
        }
    }
    redis_put_text(out, "modules");
    redis_put_array(out, 0);
}

static skm_status hello(redis_call *call, skm_error *error) {
    const bool resp3 = call->count > 1 ? redis_word_is(call->words[1], "3") : call->out->resp3;
    if (call->count > 1 && !resp3 && !redis_word_is(call->words[1], "2")) {
        return redis_fail(call, "NOPROTO", error, "unsupported protocol version");
    }
    for (size_t at = 2; at < call->count; at++) {
        if (redis_word_is(call->words[at], "AUTH") && at + 2 < call->count) {
            SKM_TRY(log_in(call, call->words[at += 2], error));
        } else if (redis_word_is(call->words[at], "SETNAME") && at + 1 < call->count) {
            SKM_TRY(set_name(call->client, call->words[++at], error));
        } else {
            return redis_fail_unsupported("the option", call->words[at], error);
        }
    }
    if (call->client->role == REDIS_STRANGER) {
        return redis_fail(call, "NOAUTH", error, "Authentication required.");
    }
    call->out->resp3 = resp3;
    put_greeting(call->out, call->client->id);
    return SKM_OK;
}

static skm_status client(redis_call *call, skm_error *error) {
    const skm_key action = call->words[1];
    if (redis_word_is(action, "SETINFO") && call->count == 4) {
        return reply_ok(call);
    }
    if (redis_word_is(action, "SETNAME") && call->count == 3) {
        SKM_TRY(set_name(call->client, call->words[2], error));
        return reply_ok(call);
    }
    if (redis_word_is(action, "ID")) {
        redis_put_whole(call->out, call->client->id);
    } else if (!redis_word_is(action, "GETNAME")) {
        return redis_fail_unsupported("unknown subcommand", action, error);
    } else if (call->client->name[0] != '\0') {
        redis_put_text(call->out, call->client->name);
    } else {
        redis_put_null(call->out);
    }
    return SKM_OK;
}

static skm_status select_database(redis_call *call, skm_error *error) {
    return redis_word_is(call->words[1], "0") ? reply_ok(call)
                                              : redis_fail_unsupported("the database", call->words[1], error);
}

static skm_status quit(redis_call *call, skm_error *error) {
    (void)error;
    call->client->ending = true;
    return reply_ok(call);
}

static skm_status multi(redis_call *call, skm_error *error) {
    if (call->client->transaction.open) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "MULTI calls can not be nested");
    }
    call->client->transaction.open = true;
    return reply_ok(call);
}

static skm_status discard(redis_call *call, skm_error *error) {
    if (!call->client->transaction.open) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "DISCARD without MULTI");
    }
    redis_end_transaction(call->client);
    return reply_ok(call);
}

static skm_status exec(redis_call *call, skm_error *error) {
    redis_transaction *transaction = &call->client->transaction;
    if (!transaction->open) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "EXEC without MULTI");
    }
    if (transaction->refused) {
        redis_end_transaction(call->client);
        return redis_fail(call, "EXECABORT", error, "Transaction discarded because of previous errors.");
    }
    redis_put_array(call->out, transaction->count);
    transaction->open = false;
    transaction->running = transaction->count != 0;
    return SKM_OK;
}

const redis_command redis_connection_commands[] = {
    {"PING", -1, 0, ping},
    {"ECHO", 2, 0, ping},
    {"MULTI", 1, REDIS_NOT_QUEUED, multi},
    {"EXEC", 1, REDIS_NOT_QUEUED, exec},
    {"DISCARD", 1, REDIS_NOT_QUEUED, discard},
    {"HELLO", -1, REDIS_FOR_ANYONE, hello},
    {"AUTH", -2, REDIS_FOR_ANYONE, auth},
    {"QUIT", -1, REDIS_FOR_ANYONE | REDIS_NOT_QUEUED, quit},
    {"CLIENT", -2, 0, client},
    {"SELECT", 2, 0, select_database},
    {0},
};
