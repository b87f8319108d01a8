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

skm_status skm_client_describe(skm_client *client, const char *name, const skm_figure **figures,
                               size_t *count, skm_error *error) {
    SKM_TRY(skm_client_description(client, name, &client->description, error));
    *figures = client->description.figures;
    *count = client->description.count;
    return SKM_OK;
}

static skm_status fetch_page(skm_client *client, bool *more, skm_error *error) {
    Skm__StatusRequest status = SKM__STATUS_REQUEST__INIT;
    if (client->sketches.count != 0) {
        status.after = client->sketches.items[client->sketches.count - 1]->name;
    }
    Skm__Request request = SKM__REQUEST__INIT;
    request.body_case = SKM__REQUEST__BODY_STATUS;
    request.status = &status;
    skm_link_answer answer;
    SKM_TRY(skm_link_call(client->link, &request, (skm_bytes){0}, &answer, error));
    SKM_TRY(skm_array_reserve(&client->status_pages, 1, error));
    SKM_TRY(skm_array_reserve(&client->sketches, answer.reply->status->n_sketches, error));
    Skm__StatusReply *page = NULL;
    SKM_TRY(skm_message_copy(answer.reply->status, &page, error));
    client->status_pages.items[client->status_pages.count++] = page;
    for (size_t i = 0; i < page->n_sketches; i++) {
        client->sketches.items[client->sketches.count++] = page->sketches[i];
    }
    *more = page->more && page->n_sketches != 0;
    return SKM_OK;
}

skm_status skm_client_status(skm_client *client, const Skm__StatusReply **out, skm_error *error) {
    skm_client_forget_status(client);
    for (bool more = true; more;) {
        SKM_TRY(fetch_page(client, &more, error));
    }
    client->status = *client->status_pages.items[0];
    client->status.sketches = client->sketches.items;
    client->status.n_sketches = client->sketches.count;
    client->status.more = false;
    *out = &client->status;
    return SKM_OK;
}
