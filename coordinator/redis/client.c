#include "coordinator/redis/client.h"

#include "coordinator/redis/limits.h"

enum {
    TURN_WORDS = 2048,
    TURN_REPLY_BYTES = 256 * 1024,
    WAITING_BYTES_MAX = 2 * 1024 * 1024, /* of a client's calls */
    KEPT_BYTES = 64 * 1024               /* of an empty buffer */
};

void redis_client_init(redis_client *client, redis_server *server, uint64_t id) {
    *client = (redis_client){.server = server, .id = id, .role = server->access.at_first};
    STAILQ_INIT(&client->calls);
}

static void remove_first_call(redis_client *client) {
    redis_call *call = STAILQ_FIRST(&client->calls);
    STAILQ_REMOVE_HEAD(&client->calls, link);
    client->call_bytes -= call->wait->bytes;
    client->exclusive = false;
    redis_call_free(call);
}

void redis_client_abandon(redis_client *client) {
    client->ending = client->abandoned = true;
    client->input_used = 0;
    skm_buffer_release(&client->input);
    skm_buffer_release(&client->output.bytes);
    redis_parser_release(&client->parser);
    redis_end_transaction(client);
}

void redis_client_release(redis_client *client) {
    while (!STAILQ_EMPTY(&client->calls)) {
        remove_first_call(client);
    }
    redis_client_abandon(client);
}

size_t redis_client_bytes(const redis_client *client) {
    return client->input.capacity + client->output.bytes.capacity + client->transaction.commands.capacity +
           client->parser.words.capacity * sizeof(skm_key) + client->call_bytes;
}

static void take_step(redis_call *call, redis_step *step) {
    skm_error error;
    if (step(call, &error) != SKM_OK) {
        redis_put_error(call->out, call->code, error.message);
    }
}

static void finish_calls(redis_client *client) {
    for (redis_call *call; (call = STAILQ_FIRST(&client->calls)) != NULL && !call->wait->submitted;) {
        if (!client->abandoned) {
            take_step(call, call->wait->then);
        }
        if (!call->wait->submitted) {
            skm_named_unreserve(client->server->named, call->wait->reserved);
            remove_first_call(client);
        }
    }
}

/* For a call that failed while earlier ones had yet to reply. */
static skm_status fail_in_turn(redis_call *call, skm_error *error) {
    *error = call->wait->request.receipt.error;
    return SKM_ERROR_ARGUMENT;
}

static skm_status start_waiting(redis_client *client, const redis_command *command, skm_error *error) {
    /* Closing a connection frees none of its requests, so clients that try again would add to them for ever.
     */
    if (client->server->abandoned_bytes > REDIS_ALL_BYTES_MAX) {
        return skm_fail(error, SKM_ERROR_LIMIT,
                        "too many earlier commands wait for the disk; try again later");
    }
    redis_call *call = redis_call_new(client, client->parser.words.items, client->parser.words.count);
    if (call == NULL) {
        return skm_fail_memory(error);
    }
    call->wait->request.joined = client->transaction.running && client->transaction.used != 0;
    if (command->run(call, error) != SKM_OK) {
        call->wait->request.receipt.error = *error;
        call->wait->then = fail_in_turn;
    }
    STAILQ_INSERT_TAIL(&client->calls, call, link);
    client->call_bytes += call->wait->bytes;
    client->exclusive = (command->flags & REDIS_OVERLAPS) == 0;
    finish_calls(client);
    return SKM_OK;
}

static const redis_command *find_command(redis_client *client, skm_key word) {
    if (client->last_command != NULL && redis_word_is(word, client->last_command->name)) {
        return client->last_command;
    }
    for (const redis_command *const *table = client->server->tables; *table != NULL; table++) {
        for (const redis_command *command = *table; command->name != NULL; command++) {
            if (redis_word_is(word, command->name)) {
                return client->last_command = command;
            }
        }
    }
    return NULL;
}

static skm_status check_command(redis_call *call, const redis_command *command, skm_error *error) {
    const redis_role role = call->client->role;
    if (role == REDIS_STRANGER && (command == NULL || (command->flags & REDIS_FOR_ANYONE) == 0)) {
        return redis_fail(call, "NOAUTH", error, "Authentication required.");
    }
    if (command == NULL) {
        return redis_fail_unsupported("unknown command", call->words[0], error);
    }
    if (command->arity > 0 ? call->count != (size_t)command->arity : call->count < (size_t)-command->arity) {
        return redis_fail_arity(call, error);
    }
    if (role != REDIS_WRITER && (command->flags & REDIS_WRITES) != 0) {
        return redis_fail(call, "NOPERM", error, "a reader's password cannot write");
    }
    return SKM_OK;
}

static skm_status queue_command(redis_client *client, skm_bytes source, skm_error *error) {
    redis_transaction *transaction = &client->transaction;
    if (transaction->count == REDIS_QUEUED_MAX ||
        transaction->commands.size + client->parser.used > REDIS_COMMAND_BYTES_MAX) {
        return skm_fail(error, SKM_ERROR_LIMIT, "a transaction has at most %d commands and %s",
                        REDIS_QUEUED_MAX, skm_size_text(REDIS_COMMAND_BYTES_MAX).text);
    }
    SKM_TRY(skm_buffer_append(&transaction->commands, source.data, client->parser.used, error));
    transaction->count++;
    redis_put_status(&client->output, "QUEUED");
    return SKM_OK;
}

static bool may_overlap(const redis_client *client, const redis_command *command) {
    return (command->flags & REDIS_OVERLAPS) != 0 && !client->exclusive && !client->transaction.open &&
           (client->transaction.running || client->call_bytes < WAITING_BYTES_MAX);
}

/* Starts the command that has been parsed. Returns false if it must wait for earlier ones. */
static bool start_command(redis_client *client, skm_bytes source) {
    redis_call call = {.client = client,
                       .out = &client->output,
                       .words = client->parser.words.items,
                       .count = client->parser.words.count,
                       .code = "ERR"};
    const redis_command *command = find_command(client, call.words[0]);
    skm_error error;
    skm_status status = check_command(&call, command, &error);
    const bool overlaps = !STAILQ_EMPTY(&client->calls);
    if (overlaps && (status != SKM_OK || !may_overlap(client, command))) {
        return false;
    }
    if (status == SKM_OK && client->transaction.open && (command->flags & REDIS_NOT_QUEUED) == 0) {
        status = queue_command(client, source, &error);
    } else if (status == SKM_OK && (command->flags & REDIS_WAITS) != 0) {
        status = start_waiting(client, command, &error);
    } else if (status == SKM_OK) {
        take_step(&call, command->run);
    }
    if (status != SKM_OK && !overlaps) {
        client->transaction.refused |= client->transaction.open;
        redis_put_error(call.out, call.code, error.message);
    }
    return status == SKM_OK || !overlaps;
}

/* The transaction that is running, or else the input. */
static skm_bytes unread_commands(const redis_client *client) {
    const bool running = client->transaction.running;
    const skm_buffer *buffer = running ? &client->transaction.commands : &client->input;
    const size_t used = running ? client->transaction.used : client->input_used;
    return used < buffer->size ? (skm_bytes){buffer->data + used, buffer->size - used} : (skm_bytes){0};
}

static void drop_used_input(redis_client *client) {
    skm_buffer *input = &client->input;
    if (client->input_used != 0 && client->input_used >= input->size - client->input_used) {
        input->size -= client->input_used;
        memmove(input->data, input->data + client->input_used, input->size);
        client->input_used = 0;
    }
    if (input->size == 0 && input->capacity > KEPT_BYTES) {
        skm_buffer_release(input);
    }
}

/* Returns the words that count towards the turn, or SIZE_MAX if the client must wait. A transaction's
 * additions do not count, so that they share a record. */
static size_t take_command(redis_client *client, skm_error *error) {
    redis_parser *parser = &client->parser;
    const bool queued = client->transaction.running;
    const skm_bytes source = unread_commands(client);
    const size_t limit = client->role == REDIS_STRANGER ? REDIS_STRANGER_BYTES_MAX : REDIS_COMMAND_BYTES_MAX;
    if (redis_parse(parser, source, limit, error) != SKM_OK) {
        return SIZE_MAX;
    }
    client->starved = !parser->whole;
    const size_t words = parser->words.count;
    if (!parser->whole || (words != 0 && !start_command(client, source))) {
        return SIZE_MAX;
    }
    *(queued ? &client->transaction.used : &client->input_used) += parser->used;
    redis_parser_reset(parser);
    if (queued && --client->transaction.count == 0) {
        redis_end_transaction(client);
    }
    if (words != 0 && client->last_command != NULL && (client->last_command->flags & REDIS_SCANS) != 0) {
        return TURN_WORDS;
    }
    return queued && !STAILQ_EMPTY(&client->calls) ? 0 : words + 1;
}

bool redis_client_run(redis_client *client) {
    finish_calls(client);
    const size_t most_output = client->output.bytes.size + TURN_REPLY_BYTES;
    skm_error error;
    error.status = SKM_OK;
    for (size_t words = 0, taken; !client->ending && (taken = take_command(client, &error)) != SIZE_MAX;) {
        words += taken;
        if (words >= TURN_WORDS || client->output.bytes.size >= most_output) {
            redis_client_wake(client);
            break;
        }
    }
    drop_used_input(client);
    if (error.status != SKM_OK && STAILQ_EMPTY(&client->calls)) {
        skm_error_prefix(&error, "Protocol error");
        redis_put_error(&client->output, "ERR", error.message);
        client->ending = true;
    }
    client->starved &= error.status == SKM_OK;
    return error.status != SKM_ERROR_DENIED;
}
