#include "proto/transport/keys.h"

#include <stdio.h>
#include <stdlib.h>
#include <zmq.h>

enum { KEY_TEXT_LENGTH = 40, LINE_BYTES = 128 };

static const char MAGIC[] = "sketchmill-key";

const char *skm_role_name(skm_role role) {
    static const char *const names[SKM_ROLE_COUNT] = {"coordinator", "writer", "reader"};
    return names[role];
}

static bool parse_role(const char *name, skm_role *out) {
    for (skm_role role = 0; role < SKM_ROLE_COUNT; role++) {
        if (strcmp(name, skm_role_name(role)) == 0) {
            *out = role;
            return true;
        }
    }
    return false;
}

static bool parse_key(const char *text, skm_curve_key *out) {
    /* libzmq's decoder indexes a table by each character. */
    for (const char *at = text; *at != '\0'; at++) {
        if (*at <= ' ' || *at > '}') {
            return false;
        }
    }
    return strlen(text) == KEY_TEXT_LENGTH && zmq_z85_decode(out->bytes, text) != NULL;
}

static skm_status add_peer(skm_keys *keys, skm_peer peer, skm_error *error) {
    SKM_TRY(skm_array_reserve(&keys->peers, 1, error));
    keys->peers.items[keys->peers.count++] = peer;
    return SKM_OK;
}

skm_status skm_keys_generate(skm_keys out[SKM_ROLE_COUNT], skm_error *error) {
    for (skm_role role = 0; role < SKM_ROLE_COUNT; role++) {
        char public_text[KEY_TEXT_LENGTH + 1];
        char secret_text[KEY_TEXT_LENGTH + 1];
        out[role].role = role;
        if (zmq_curve_keypair(public_text, secret_text) != 0 ||
            !parse_key(public_text, &out[role].public_key) ||
            !parse_key(secret_text, &out[role].secret_key)) {
            return skm_fail(error, SKM_ERROR_UNSUPPORTED, "cannot make keys: this libzmq lacks CURVE");
        }
    }
    skm_keys *coordinator = &out[SKM_ROLE_COORDINATOR];
    for (skm_role role = SKM_ROLE_WRITER; role < SKM_ROLE_COUNT; role++) {
        SKM_TRY(add_peer(coordinator, (skm_peer){role, out[role].public_key}, error));
        SKM_TRY(add_peer(&out[role], (skm_peer){SKM_ROLE_COORDINATOR, coordinator->public_key}, error));
    }
    return SKM_OK;
}

static skm_status format_line(skm_buffer *to, const char *name, const char *value, skm_error *error) {
    SKM_TRY(skm_buffer_reserve(to, LINE_BYTES, error));
    to->size += (size_t)snprintf((char *)to->data + to->size, LINE_BYTES, "%s %s\n", name, value);
    return SKM_OK;
}

static skm_status format_key(skm_buffer *to, const char *name, const skm_curve_key *key, skm_error *error) {
    char text[KEY_TEXT_LENGTH + 1];
    zmq_z85_encode(text, key->bytes, sizeof key->bytes);
    return format_line(to, name, text, error);
}

skm_status skm_keys_format(const skm_keys *keys, skm_buffer *to, skm_error *error) {
    SKM_TRY(format_line(to, MAGIC, "1", error));
    SKM_TRY(format_line(to, "role", skm_role_name(keys->role), error));
    SKM_TRY(format_key(to, "secret", &keys->secret_key, error));
    SKM_TRY(format_key(to, "public", &keys->public_key, error));
    for (size_t i = 0; i < keys->peers.count; i++) {
        const skm_peer *peer = &keys->peers.items[i];
        SKM_TRY(format_key(to, skm_role_name(peer->role), &peer->key, error));
    }
    return SKM_OK;
}

typedef struct parser {
    skm_keys *keys;
    size_t line_number;
    bool began;
    unsigned roles, secrets, publics;
} parser;

/* Messages never quote a line, since it may hold a secret. */
static skm_status parse_line(parser *state, const char *line, skm_error *error) {
    char name[LINE_BYTES] = "";
    char value[LINE_BYTES] = "";
    char rest[2] = "";
    if (sscanf(line, "%127s %127s %1s", name, value, rest) < 1 || name[0] == '#') {
        return SKM_OK;
    }
    if (!state->began) {
        state->began = strcmp(name, MAGIC) == 0;
        if (state->began && strcmp(value, "1") != 0) {
            return skm_fail(error, SKM_ERROR_VERSION, "the key file is from a later release of sketchmill");
        }
        return state->began
                   ? SKM_OK
                   : skm_fail(error, SKM_ERROR_DATA, "not a key file; `sketchmill keygen` makes them");
    }
    bool valid = rest[0] == '\0' || rest[0] == '#';
    skm_peer peer;
    if (strcmp(name, "role") == 0) {
        valid &= state->roles++ == 0 && parse_role(value, &state->keys->role);
    } else if (strcmp(name, "secret") == 0) {
        valid &= state->secrets++ == 0 && parse_key(value, &state->keys->secret_key);
    } else if (strcmp(name, "public") == 0) {
        valid &= state->publics++ == 0 && parse_key(value, &state->keys->public_key);
    } else if (parse_role(name, &peer.role) && parse_key(value, &peer.key)) {
        SKM_TRY(add_peer(state->keys, peer, error));
    } else {
        valid = false;
    }
    return valid ? SKM_OK
                 : skm_fail(error, SKM_ERROR_DATA, "line %zu of the key file is damaged", state->line_number);
}

static bool is_pair(const skm_keys *keys) {
    char secret_text[KEY_TEXT_LENGTH + 1];
    char public_text[KEY_TEXT_LENGTH + 1];
    skm_curve_key derived;
    zmq_z85_encode(secret_text, keys->secret_key.bytes, SKM_CURVE_KEY_BYTES);
    return zmq_curve_public(public_text, secret_text) == 0 && parse_key(public_text, &derived) &&
           memcmp(derived.bytes, keys->public_key.bytes, SKM_CURVE_KEY_BYTES) == 0;
}

static skm_status check_whole(const parser *state, skm_error *error) {
    const skm_keys *keys = state->keys;
    size_t coordinators = 0;
    for (size_t i = 0; i < keys->peers.count; i++) {
        coordinators += keys->peers.items[i].role == SKM_ROLE_COORDINATOR;
    }
    bool peers_fit =
        keys->role == SKM_ROLE_COORDINATOR ? coordinators == 0 : coordinators == 1 && keys->peers.count == 1;
    if (state->roles == 0 || state->secrets == 0 || state->publics == 0 || !peers_fit) {
        return skm_fail(error, SKM_ERROR_DATA,
                        "the key file lacks a line, or has one that its role does not");
    }
    if (!is_pair(keys)) {
        return skm_fail(error, SKM_ERROR_DATA, "the key file's secret and public keys are not a pair");
    }
    return SKM_OK;
}

skm_status skm_keys_parse(skm_bytes text, skm_keys *out, skm_error *error) {
    parser state = {.keys = out};
    size_t at = text.size >= 3 && memcmp(text.data, "\xef\xbb\xbf", 3) == 0 ? 3 : 0;
    while (at < text.size) {
        const uint8_t *end = memchr(text.data + at, '\n', text.size - at);
        size_t length = end != NULL ? (size_t)(end - text.data) - at : text.size - at;
        char line[LINE_BYTES] = "";
        memcpy(line, text.data + at, skm_min(length, sizeof line - 1));
        state.line_number++;
        SKM_TRY(parse_line(&state, line, error));
        at += length + 1;
    }
    return check_whole(&state, error);
}

static skm_status read_file(const char *path, skm_keys *out, skm_error *error) {
    FILE *file = fopen(path, "re");
    if (file == NULL) {
        return skm_fail_errno(error, "cannot read the key file");
    }
    uint8_t *text = malloc(SKM_KEY_FILE_MAX + 1);
    size_t size = text != NULL ? fread(text, 1, SKM_KEY_FILE_MAX + 1, file) : 0;
    skm_status status = text == NULL   ? skm_fail_memory(error)
                        : ferror(file) ? skm_fail_errno(error, "cannot read the key file")
                        : size > SKM_KEY_FILE_MAX
                            ? skm_fail(error, SKM_ERROR_LIMIT, "too large for a key file")
                            : skm_keys_parse((skm_bytes){text, size}, out, error);
    if (text != NULL) {
        explicit_bzero(text, size);
    }
    free(text);
    fclose(file);
    return status;
}

skm_status skm_keys_load(const char *path, const char *text, bool for_coordinator, skm_keys *out,
                         skm_error *error) {
    skm_status status = text != NULL
                            ? skm_keys_parse((skm_bytes){(const uint8_t *)text, strlen(text)}, out, error)
                            : read_file(path, out, error);
    if (status == SKM_OK && for_coordinator != (out->role == SKM_ROLE_COORDINATOR)) {
        status =
            skm_fail(error, SKM_ERROR_ARGUMENT, "this is a %s's key; give --key %s", skm_role_name(out->role),
                     for_coordinator ? "coordinator.key" : "writer.key or reader.key");
    }
    if (status != SKM_OK) {
        skm_error_prefix(error, "%s", text != NULL ? "the run's key" : path);
    }
    return status;
}

const skm_peer *skm_keys_find_peer(const skm_keys *keys, skm_bytes public_key) {
    for (size_t i = 0; public_key.size == SKM_CURVE_KEY_BYTES && i < keys->peers.count; i++) {
        if (memcmp(keys->peers.items[i].key.bytes, public_key.data, SKM_CURVE_KEY_BYTES) == 0) {
            return &keys->peers.items[i];
        }
    }
    return NULL;
}

void skm_keys_release(skm_keys *keys) {
    free(keys->peers.items);
    explicit_bzero(keys, sizeof *keys);
}

skm_status skm_keys_generate_texts(skm_buffer *coordinator, skm_buffer *writer, skm_error *error) {
    skm_keys keys[SKM_ROLE_COUNT] = {0};
    skm_status status = skm_keys_generate(keys, error);
    if (status == SKM_OK) {
        status = skm_keys_format(&keys[SKM_ROLE_COORDINATOR], coordinator, error);
    }
    if (status == SKM_OK) {
        status = skm_keys_format(&keys[SKM_ROLE_WRITER], writer, error);
    }
    for (size_t role = 0; role < SKM_ROLE_COUNT; role++) {
        skm_keys_release(&keys[role]);
    }
    return status;
}
