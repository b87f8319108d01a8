#include "proto/client/calls.h"
#include "proto/client/client.h"
#include "proto/message.h"

skm_status skm_client_shape(skm_client *client, const char *name, skm_shape *out, skm_error *error) {
    client_answer answer;
    SKM_TRY(skm_client_ask_info(client, name, true, &answer, error));
    return skm_client_shape_of(&answer, out, error);
}

skm_status skm_client_description(skm_client *client, const char *name, skm_description *out,
                                  skm_error *error) {
    client_answer answer;
    SKM_TRY(skm_client_ask_info(client, name, false, &answer, error));
    skm_info_decode(answer.reply->info, out);
    return SKM_OK;
}

skm_status skm_client_is_followed(skm_client *client, const char *name, bool *followed, skm_error *error) {
    client_answer answer;
    SKM_TRY(skm_client_ask_info(client, name, true, &answer, error));
    *followed = answer.reply->info->followed != 0;
    return SKM_OK;
}

skm_status skm_client_sample_window(skm_client *client, const char *name, bool *sound, skm_error *error) {
    Skm__NamedDescribe describe = SKM__NAMED_DESCRIBE__INIT;
    describe.brief = describe.sample = true;
    client_answer answer;
    SKM_TRY(skm_client_call(client, SKM_NAMED_REQUEST(name, DESCRIBE, describe, &describe), (skm_bytes){0},
                            SKM__NAMED_REPLY__BODY_INFO, &answer, error));
    *sound = answer.reply->info->sound != 0;
    return SKM_OK;
}

skm_status skm_client_describe(skm_client *client, const char *name, const skm_figure **figures,
                               size_t *count, skm_error *error) {
    SKM_TRY(skm_client_description(client, name, &client->description, error));
    *figures = client->description.figures;
    *count = client->description.count;
    return SKM_OK;
}

static skm_status fetch_page(void *link, const char *after, Skm__StatusReply **out, skm_error *error) {
    Skm__StatusRequest status = SKM__STATUS_REQUEST__INIT;
    status.after = (char *)after;
    Skm__Request request = SKM__REQUEST__INIT;
    request.body_case = SKM__REQUEST__BODY_STATUS;
    request.status = &status;
    skm_link_answer answer;
    SKM_TRY(skm_link_call(link, &request, (skm_bytes){0}, &answer, error));
    return skm_message_copy(answer.reply->status, out, error);
}

skm_status skm_client_status(skm_client *client, const Skm__StatusReply **out, skm_error *error) {
    SKM_TRY(skm_status_pages_gather(&client->status, fetch_page, client->link, error));
    *out = &client->status.status;
    return SKM_OK;
}
