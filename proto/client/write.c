#include "proto/client/client.h"
#include "proto/client/upload.h"
#include "proto/os/system.h"
#include "proto/sketch_file/sketch_file.h"

enum { REPLACE_TRIES = 8 };

skm_status skm_client_create_shape(skm_client *client, const char *name, const skm_shape *shape,
                                   skm_window window, bool *existed, skm_error *error) {
    Skm__NamedCreate create = SKM__NAMED_CREATE__INIT;
    Skm__NamedWindow size = SKM__NAMED_WINDOW__INIT;
    size.window_ms = window.length_ms;
    size.step_ms = window.step_ms;
    Skm__NamedRequest *request = window.step_ms != 0
                                     ? SKM_NAMED_REQUEST(name, CREATE_WINDOW, create_window, &size)
                                     : SKM_NAMED_REQUEST(name, CREATE, create, &create);
    skm_buffer empty = {0};
    client_answer answer;
    skm_status status = skm_sketch_write_empty(shape, skm_buffer_writer(&empty), error);
    if (status == SKM_OK) {
        status = skm_client_call(client, request, (skm_bytes){empty.data, empty.size},
                                 SKM__NAMED_REPLY__BODY_DONE, &answer, error);
    }
    skm_buffer_release(&empty);
    *existed = status == SKM_OK && answer.reply->done->repeated;
    return status;
}

skm_status skm_client_create(skm_client *client, const char *name, const skm_sketch_options *options,
                             skm_error *error) {
    skm_shape shape;
    bool existed = false;
    SKM_TRY(skm_shape_from_options(options, &shape, error));
    return skm_client_create_shape(client, name, &shape, (skm_window){0}, &existed, error);
}

skm_status skm_client_create_window(skm_client *client, const char *name, const skm_sketch_options *options,
                                    uint64_t window_ms, uint64_t step_ms, skm_error *error) {
    skm_shape shape;
    skm_window window;
    bool existed = false;
    SKM_TRY(skm_shape_from_options(options, &shape, error));
    SKM_TRY(skm_window_of(window_ms, step_ms, &window, error));
    return skm_client_create_shape(client, name, &shape, window, &existed, error);
}

skm_status skm_client_clear(skm_client *client, const char *name, skm_error *error) {
    client_answer answer;
    SKM_TRY(skm_client_ask_info(client, name, true, &answer, error));
    Skm__NamedClear clear = SKM__NAMED_CLEAR__INIT;
    clear.id = answer.reply->info->id;
    clear.clears = answer.reply->info->clears;
    return skm_client_call(client, SKM_NAMED_REQUEST(name, CLEAR, clear, &clear), (skm_bytes){0},
                           SKM__NAMED_REPLY__BODY_DONE, &answer, error);
}

static skm_status drop_id(skm_client *client, const char *name, uint64_t id, skm_error *error) {
    Skm__NamedDrop drop = SKM__NAMED_DROP__INIT;
    drop.id = id;
    client_answer answer;
    return skm_client_call(client, SKM_NAMED_REQUEST(name, DROP, drop, &drop), (skm_bytes){0},
                           SKM__NAMED_REPLY__BODY_DONE, &answer, error);
}

skm_status skm_client_drop(skm_client *client, const char *name, skm_error *error) {
    client_answer answer;
    SKM_TRY(skm_client_ask_info(client, name, true, &answer, error));
    return drop_id(client, name, answer.reply->info->id, error);
}

/* No sketch has the id 0. */
skm_status skm_client_check_put(skm_client *client, const char *name, skm_error *error) {
    return drop_id(client, name, 0, error);
}

static skm_status replace_present(skm_client *client, const char *name, uint64_t token, skm_span file,
                                  skm_error *error) {
    client_answer answer;
    skm_status status = skm_client_ask_info(client, name, true, &answer, error);
    if (status != SKM_OK && status != SKM_ERROR_NOT_FOUND) {
        return status;
    }
    Skm__NamedReplace replace = SKM__NAMED_REPLACE__INIT;
    replace.token = token;
    replace.replaces = status == SKM_OK ? answer.reply->info->id : 0;
    skm_receipt receipt;
    return skm_client_call_with_file(client, SKM_NAMED_REQUEST(name, REPLACE, replace, &replace),
                                     &replace.upload, token, file, &receipt, error);
}

skm_status skm_client_put_file(skm_client *client, const char *name, skm_span file, skm_error *error) {
    uint64_t token = skm_fresh_id();
    skm_status status = SKM_ERROR_MISMATCH;
    for (int tries = 0; tries < REPLACE_TRIES && status == SKM_ERROR_MISMATCH; tries++) {
        status = replace_present(client, name, token, file, error);
    }
    return status;
}

skm_status skm_client_put(skm_client *client, const char *name, const skm_sketch *sketch, skm_error *error) {
    skm_spool file = skm_spool_empty(NULL, SKM_CLIENT_SPOOL_BYTES);
    skm_status status = skm_sketch_write(sketch, skm_spool_writer(&file), error);
    if (status == SKM_OK) {
        status = skm_client_put_file(client, name, skm_spool_span(&file), error);
    }
    skm_spool_clear(&file);
    return status;
}
