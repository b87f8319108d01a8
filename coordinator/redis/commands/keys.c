/* Commands on the names of sketches. */
#include <fnmatch.h>

#include "coordinator/redis/commands/table.h"
#include "coordinator/redis/limits.h"

#define ANY_KIND (~0U)

typedef struct selection {
    char pattern[REDIS_PATTERN_BYTES_MAX + 1];
    skm_key type; /* of no length for any */
} selection;

static const char *type_of(const skm_sketch *sketch) {
    static const char *const types[] = {[SKM_BLOOM] = "MBbloom--",
                                        [SKM_COUNTING] = "MBbloom--",
                                        [SKM_TOP] = "TopK-TYPE",
                                        [SKM_DISTINCT] = "string"};
    const skm_kind kind = skm_sketch_kind(sketch);
    return kind < SKM_LENGTH(types) && types[kind] != NULL ? types[kind] : "CMSk-TYPE";
}

static skm_status type(redis_call *call, skm_error *error) {
    skm_named_view view;
    SKM_TRY(redis_find(call, call->words[1], ANY_KIND, &view, error));
    redis_put_status(call->out, view.sketch != NULL ? type_of(view.sketch) : "none");
    return SKM_OK;
}

static skm_status exists(redis_call *call, skm_error *error) {
    uint64_t found = 0;
    for (size_t i = 1; i < call->count; i++) {
        skm_named_view view;
        SKM_TRY(redis_find(call, call->words[i], ANY_KIND, &view, error));
        found += view.sketch != NULL;
    }
    redis_put_whole(call->out, found);
    return SKM_OK;
}

static skm_status drop_next(redis_call *call, skm_error *error) {
    redis_wait *wait = call->wait;
    if (wait->next_word != 0 && wait->request.receipt.error.status != SKM_ERROR_NOT_FOUND) {
        SKM_TRY(redis_result(call, "ERR", "no such key", error));
        wait->tally++;
    }
    if (++wait->next_word < call->count) {
        wait->request = (skm_direct){.action = SKM_DIRECT_DROP};
        return redis_submit(call, call->words[wait->next_word], drop_next, error);
    }
    redis_put_whole(call->out, wait->tally);
    return SKM_OK;
}

static skm_status drop(redis_call *call, skm_error *error) {
    for (size_t i = 1; i < call->count; i++) {
        redis_name name;
        SKM_TRY(redis_name_of(call->words[i], &name, error));
    }
    return drop_next(call, error);
}

static skm_status set_pattern(selection *chosen, skm_key word, skm_error *error) {
    if (word.length > REDIS_PATTERN_BYTES_MAX || memchr(word.bytes, 0, word.length) != NULL) {
        return skm_fail(error, SKM_ERROR_LIMIT, "a pattern has at most %d bytes, and no NUL",
                        REDIS_PATTERN_BYTES_MAX);
    }
    memcpy(chosen->pattern, word.bytes, word.length);
    chosen->pattern[word.length] = '\0';
    return SKM_OK;
}

static bool selects(const selection *chosen, const skm_named_view *view) {
    const char *own = type_of(view->sketch);
    const skm_key wanted = chosen->type;
    return (wanted.length == 0 ||
            (wanted.length == strlen(own) && strncasecmp(wanted.bytes, own, wanted.length) == 0)) &&
           fnmatch(chosen->pattern, view->name, 0) == 0;
}

/* Returns how many there are. `names` may be NULL. */
static size_t select_names(const redis_server *server, const selection *chosen, redis_reply *names) {
    size_t count = 0;
    for (skm_named_view view = {.name = ""};
         skm_named_next(server->named, view.name, server->now_ms, &view);) {
        const bool selected = selects(chosen, &view);
        count += selected;
        if (selected && names != NULL) {
            redis_put_text(names, view.name);
        }
    }
    return count;
}

static void put_names(redis_call *call, const selection *chosen) {
    redis_reply names = {0};
    redis_put_array(call->out, select_names(call->client->server, chosen, &names));
    redis_put_reply(call->out, &names);
    skm_buffer_release(&names.bytes);
}

static skm_status keys(redis_call *call, skm_error *error) {
    selection chosen = {0};
    SKM_TRY(set_pattern(&chosen, call->words[1], error));
    put_names(call, &chosen);
    return SKM_OK;
}

/* A coordinator has few enough names for one reply, so no cursor can miss one. */
static skm_status scan(redis_call *call, skm_error *error) {
    selection chosen = {.pattern = "*"};
    uint64_t ignored = 0;
    SKM_TRY(call->count % 2 != 0 ? redis_fail_arity(call, error)
                                 : redis_whole_of(call->words[1], 0, "the cursor", &ignored, error));
    for (const skm_key *option = call->words + 2; option < call->words + call->count; option += 2) {
        if (redis_word_is(*option, "MATCH")) {
            SKM_TRY(set_pattern(&chosen, option[1], error));
        } else if (redis_word_is(*option, "COUNT")) {
            SKM_TRY(redis_whole_of(option[1], 1, "the count", &ignored, error));
        } else if (redis_word_is(*option, "TYPE")) {
            chosen.type = option[1];
        } else {
            return redis_fail_unsupported("the option", *option, error);
        }
    }
    redis_put_array(call->out, 2);
    redis_put_text(call->out, "0");
    put_names(call, &chosen);
    return SKM_OK;
}

static skm_status size(redis_call *call, skm_error *error) {
    (void)error;
    redis_put_whole(call->out, select_names(call->client->server, &(selection){.pattern = "*"}, NULL));
    return SKM_OK;
}

const redis_command redis_key_commands[] = {
    {"EXISTS", -2, 0, exists},
    {"TYPE", 2, 0, type},
    {"DEL", -2, REDIS_WRITES | REDIS_WAITS, drop},
    {"UNLINK", -2, REDIS_WRITES | REDIS_WAITS, drop},
    {"SCAN", -2, REDIS_SCANS, scan},
    {"KEYS", 2, REDIS_SCANS, keys},
    {"DBSIZE", 1, REDIS_SCANS, size},
    {0},
};
