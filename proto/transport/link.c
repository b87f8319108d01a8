#include "proto/transport/link.h"

#include <stdio.h>
#include <stdlib.h>

#include "core/base/units.h"
#include "proto/message.h"
#include "proto/transport/awake_clock.h"
#include "proto/transport/connection.h"
#include "proto/transport/socket.h"

/* An open connection loses a reply only when the coordinator drops it, so timed resends are a last resort:
 * they come later than any held request's answer, and later still on a link that has been slow. */
enum { RESEND_MIN_MS = 2000, RESEND_MAX_MS = 30000, REDIAL_MS = 100, WAIT_SLICE_MS = 100 };

/* One hang-up may be a coordinator that died just then. */
enum { HANG_UPS_THAT_MEAN_REFUSAL = 2 };

typedef struct exchange {
    uint64_t id;
    Skm__Request__BodyCase body_case;
    skm_buffer request; /* the message, then the payload */
    size_t message_size;
    Skm__Reply *reply; /* NULL until it comes */
    skm_frames reply_frames;
} exchange;

struct skm_link {
    skm_link_options options; /* without its strings */
    char name[SKM_ENDPOINT_BYTES];
    skm_endpoint endpoint;
    skm_keys keys;
    void *context;

    skm_connection connection;
    uint64_t dial_at_ms;
    skm_error dial_failure;
    unsigned hang_ups; /* in a row */
    bool ever_answered;
    uint64_t resend_after_ms;

    exchange ring[SKM_LINK_CREDIT];
    size_t oldest;
    size_t pending;
    uint64_t last_id;

    Skm__Reply *lent_reply;
    skm_frames lent_frames;
};

static bool has_keys(const skm_link *link) {
    return link->keys.peers.count > 0;
}

static exchange *pending_at(skm_link *link, size_t index) {
    return &link->ring[(link->oldest + index) % SKM_LINK_CREDIT];
}

/* What does not fit in the socket's queue goes with the next resend. */
static void transmit(skm_link *link, const exchange *sent) {
    size_t payload_size = sent->request.size - sent->message_size;
    skm_bytes frames[] = {{sent->request.data, sent->message_size},
                          {sent->request.data + sent->message_size, payload_size}};
    skm_frames_send(link->connection.socket, frames, payload_size > 0 ? 2 : 1);
}

static void transmit_unanswered(skm_link *link) {
    for (size_t i = 0; i < link->pending; i++) {
        if (pending_at(link, i)->reply == NULL) {
            transmit(link, pending_at(link, i));
        }
    }
}

/* A name that cannot be looked up is like an absent coordinator: both may be there soon. */
static skm_status dial_if_due(skm_link *link, skm_error *error) {
    if (link->connection.socket != NULL || skm_now_ms() < link->dial_at_ms) {
        return SKM_OK;
    }
    skm_address address;
    link->dial_failure.status = skm_endpoint_resolve(&link->endpoint, false, &address, &link->dial_failure);
    if (link->dial_failure.status != SKM_OK) {
        link->dial_at_ms = skm_now_ms() + RESEND_MIN_MS;
        return SKM_OK;
    }
    SKM_TRY(skm_connection_open(&link->connection, link->context, &address,
                                has_keys(link) ? &link->keys : NULL, error));
    transmit_unanswered(link);
    return SKM_OK;
}

static skm_status set_up(skm_link *link, const skm_link_options *options, skm_error *error) {
    SKM_TRY(skm_endpoint_parse(options->endpoint, false, &link->endpoint, error));
    snprintf(link->name, sizeof link->name, "%s", options->endpoint);
    if (options->key_file != NULL || options->key_text != NULL) {
        SKM_TRY(skm_keys_load(options->key_file, options->key_text, false, &link->keys, error));
    } else if (!options->insecure && !skm_endpoint_is_local(&link->endpoint)) {
        return skm_fail(error, SKM_ERROR_ARGUMENT,
                        "%s is beyond this machine: give --key FILE, or --insecure to do without encryption",
                        link->name);
    }
    link->options = (skm_link_options){.timeout_ms = options->timeout_ms,
                                       .cancelled = options->cancelled,
                                       .context = options->context,
                                       .beside = options->beside};
    link->resend_after_ms = RESEND_MIN_MS;
    if (options->beside != NULL) {
        link->context = options->beside->context;
    } else {
        SKM_TRY(skm_context_open(&link->context, error));
    }
    return dial_if_due(link, error);
}

skm_status skm_link_open(const skm_link_options *options, skm_link **out, skm_error *error) {
    *out = calloc(1, sizeof **out);
    if (*out == NULL) {
        return skm_fail_memory(error);
    }
    skm_status status = set_up(*out, options, error);
    if (status != SKM_OK) {
        skm_link_close(out);
    }
    return status;
}

static void forget_pending(skm_link *link) {
    for (; link->pending > 0; link->pending--) {
        exchange *forgotten = pending_at(link, link->pending - 1);
        skm_message_free(forgotten->reply);
        forgotten->reply = NULL;
        skm_frames_release(&forgotten->reply_frames);
    }
}

void skm_link_trim(skm_link *link) {
    for (size_t i = 0; i < SKM_LINK_CREDIT; i++) {
        skm_buffer_release(&link->ring[i].request);
    }
    skm_message_free(link->lent_reply);
    link->lent_reply = NULL;
    skm_frames_release(&link->lent_frames);
}

void skm_link_close(skm_link **link) {
    skm_link *closing = *link;
    if (closing == NULL) {
        return;
    }
    forget_pending(closing);
    skm_link_trim(closing);
    skm_connection_close(&closing->connection);
    if (closing->options.beside == NULL) {
        skm_context_close(&closing->context);
    }
    skm_keys_release(&closing->keys);
    free(closing);
    *link = NULL;
}

void skm_link_set_timeout(skm_link *link, uint64_t timeout_ms) {
    link->options.timeout_ms = timeout_ms;
}

bool skm_link_is_connected(skm_link *link) {
    skm_connection_wait(&link->connection, 0);
    skm_connection_state state = link->connection.state;
    return link->connection.socket != NULL &&
           (state == SKM_CONNECTION_HANDSHAKING || state == SKM_CONNECTION_OPEN);
}

size_t skm_link_pending(const skm_link *link) {
    return link->pending;
}

static skm_status enqueue(skm_link *link, Skm__Request *request, skm_bytes payload, skm_error *error) {
    if (link->pending == SKM_LINK_CREDIT) {
        return skm_fail(error, SKM_ERROR_LIMIT, "more than %d requests await their replies", SKM_LINK_CREDIT);
    }
    request->version = SKM_PROTOCOL_VERSION;
    request->id = ++link->last_id;
    size_t largest = skm_max(skm__request__get_packed_size(request), payload.size);
    if (largest > SKM_FRAME_MAX) {
        return skm_fail(error, SKM_ERROR_LIMIT, "a request of %s is past the limit of %s",
                        skm_size_text(largest).text, skm_size_text(SKM_FRAME_MAX).text);
    }
    if (link->pending == 0) {
        link->oldest = 0; /* so that a link with one request at a time keeps one buffer */
    }
    exchange *added = pending_at(link, link->pending);
    added->id = request->id;
    added->body_case = request->body_case;
    added->request.size = 0;
    SKM_TRY(skm_message_pack(request, &added->request, error));
    added->message_size = added->request.size;
    SKM_TRY(skm_buffer_append(&added->request, payload.data, payload.size, error));
    link->pending++;
    if (link->connection.socket == NULL) {
        return dial_if_due(link, error);
    }
    transmit(link, added);
    return SKM_OK;
}

skm_status skm_link_send(skm_link *link, Skm__Request *request, skm_bytes payload, skm_error *error) {
    skm_status status = enqueue(link, request, payload, error);
    if (status != SKM_OK) {
        forget_pending(link);
    }
    return status;
}

/* A reply that nothing awaits answers a request that was resent or forgotten. */
static skm_status file_reply(skm_link *link, skm_frames *frames, skm_error *error) {
    Skm__Reply *reply;
    skm_status status = skm_message_unpack(&skm__reply__descriptor, skm_frames_at(frames, 0), &reply, error);
    if (status != SKM_OK) {
        skm_error_prefix(error, "%s", link->name);
        return status;
    }
    link->ever_answered = true;
    link->hang_ups = 0;
    for (size_t i = 0; i < link->pending; i++) {
        exchange *awaiting = pending_at(link, i);
        if (awaiting->id == reply->id && awaiting->reply == NULL) {
            awaiting->reply = reply;
            skm_frames_move(&awaiting->reply_frames, frames);
            return SKM_OK;
        }
    }
    skm_message_free(reply);
    return SKM_OK;
}

static skm_status take_replies(skm_link *link, skm_error *error) {
    skm_frames frames = {0};
    skm_status status = SKM_OK;
    for (int i = 0;
         i < 2 * SKM_LINK_CREDIT && status == SKM_OK && link->connection.socket != NULL &&
         pending_at(link, 0)->reply == NULL && skm_frames_receive(link->connection.socket, &frames);
         i++) {
        status = file_reply(link, &frames, error);
    }
    skm_frames_release(&frames);
    return status;
}

static skm_status close_if_ended(skm_link *link, skm_error *error) {
    skm_connection_state state = link->connection.state;
    if (link->connection.socket == NULL || state <= SKM_CONNECTION_OPEN) {
        return SKM_OK;
    }
    skm_connection_close(&link->connection);
    link->dial_at_ms = skm_now_ms() + REDIAL_MS;
    link->hang_ups = state == SKM_CONNECTION_HUNG_UP ? link->hang_ups + 1 : 0;
    if (state == SKM_CONNECTION_REFUSED) {
        return skm_fail(error, SKM_ERROR_DENIED,
                        "the coordinator at %s refuses this key: its coordinator.key does not list it",
                        link->name);
    }
    if (state == SKM_CONNECTION_MISMATCHED) {
        return skm_fail(error, SKM_ERROR_DENIED, "the coordinator at %s %s", link->name,
                        has_keys(link) ? "refuses this key, since it runs without keys: leave out --key"
                                       : "refuses clients that have no key: give --key FILE");
    }
    return SKM_OK;
}

static skm_status explain_silence(const skm_link *link, skm_error *error) {
    double seconds = (double)link->options.timeout_ms / 1000;
    if (link->dial_failure.status != SKM_OK) {
        return skm_fail(error, SKM_ERROR_UNREACHABLE, "no coordinator at %s: %s", link->name,
                        link->dial_failure.message);
    }
    /* A proxy in front of a coordinator that is away hangs up too, so a key that has worked is not blamed. */
    if (link->hang_ups >= HANG_UPS_THAT_MEAN_REFUSAL && link->connection.state != SKM_CONNECTION_OPEN) {
        if (has_keys(link) && !link->ever_answered) {
            return skm_fail(error, SKM_ERROR_DENIED,
                            "the coordinator at %s refuses this key: it is probably for another coordinator, "
                            "or this one runs without keys or has too many clients",
                            link->name);
        }
        return skm_fail(
            error, SKM_ERROR_UNREACHABLE,
            "no coordinator at %s, or one with other keys or too many clients: what listens there hangs up",
            link->name);
    }
    if (link->connection.state == SKM_CONNECTION_HANDSHAKING ||
        link->connection.state == SKM_CONNECTION_OPEN) {
        return skm_fail(error, SKM_ERROR_UNREACHABLE,
                        "the coordinator at %s took the connection but did not answer within %g s",
                        link->name, seconds);
    }
    return skm_fail(error, SKM_ERROR_UNREACHABLE, "no coordinator at %s: nothing answered within %g s",
                    link->name, seconds);
}

static skm_status await_oldest(skm_link *link, skm_error *error) {
    const skm_link_options *options = &link->options;
    const uint64_t timeout_ms = options->timeout_ms != 0 ? options->timeout_ms : UINT64_MAX;
    skm_awake_clock waited = skm_awake_clock_at(0);
    uint64_t resend_at_ms = link->resend_after_ms;
    while (pending_at(link, 0)->reply == NULL) {
        SKM_TRY(close_if_ended(link, error));
        if (waited.now_ms >= timeout_ms) {
            return explain_silence(link, error);
        }
        SKM_TRY(dial_if_due(link, error));
        if (link->connection.socket == NULL || link->connection.state != SKM_CONNECTION_OPEN) {
            resend_at_ms = waited.now_ms + link->resend_after_ms;
        } else if (waited.now_ms >= resend_at_ms) {
            transmit_unanswered(link);
            link->resend_after_ms = skm_min(2 * link->resend_after_ms, RESEND_MAX_MS);
            resend_at_ms = waited.now_ms + link->resend_after_ms;
        }
        skm_connection_wait(&link->connection, skm_min(WAIT_SLICE_MS, timeout_ms - waited.now_ms));
        skm_awake_clock_read(&waited);
        SKM_TRY(take_replies(link, error));
        if (pending_at(link, 0)->reply == NULL && options->cancelled != NULL &&
            options->cancelled(options->context)) {
            return skm_fail(error, SKM_ERROR_CANCELLED, "interrupted");
        }
    }
    uint64_t suited_ms = skm_max(2 * waited.now_ms, link->resend_after_ms - link->resend_after_ms / 4);
    link->resend_after_ms = skm_min(skm_max(suited_ms, RESEND_MIN_MS), RESEND_MAX_MS);
    return SKM_OK;
}

static skm_status lend_oldest(skm_link *link, skm_link_answer *answer, skm_error *error) {
    exchange *done = pending_at(link, 0);
    const Skm__Reply *reply = link->lent_reply = done->reply;
    done->reply = NULL;
    skm_frames_move(&link->lent_frames, &done->reply_frames);
    link->oldest = (link->oldest + 1) % SKM_LINK_CREDIT;
    link->pending--;
    if (reply->body_case == SKM__REPLY__BODY_FAILURE) {
        uint32_t code = reply->failure->status;
        skm_status status =
            code > SKM_OK && code <= SKM_ERROR_CANCELLED ? (skm_status)code : SKM_ERROR_VERSION;
        return skm_fail(error, status, "%s", reply->failure->message);
    }
    /* A request and its reply have the same field number. */
    if ((int)reply->body_case != (int)done->body_case) {
        return skm_fail(error, SKM_ERROR_DATA, "%s: the reply does not suit the request", link->name);
    }
    *answer = (skm_link_answer){reply, skm_frames_at(&link->lent_frames, 1)};
    return SKM_OK;
}

skm_status skm_link_receive(skm_link *link, skm_link_answer *answer, skm_error *error) {
    skm_message_free(link->lent_reply);
    link->lent_reply = NULL;
    skm_frames_release(&link->lent_frames);
    if (link->pending == 0) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "no request awaits a reply");
    }
    skm_status status = await_oldest(link, error);
    if (status == SKM_OK) {
        status = lend_oldest(link, answer, error);
    } else if (link->connection.state != SKM_CONNECTION_OPEN) {
        /* The forgotten requests are still queued, and must not reach a coordinator that comes later. */
        skm_connection_close(&link->connection);
    }
    if (status != SKM_OK) {
        forget_pending(link);
    }
    return status;
}

skm_status skm_link_drain(skm_link *link, size_t most, skm_error *error) {
    while (link->pending > most) {
        SKM_TRY(skm_link_receive(link, &(skm_link_answer){0}, error));
    }
    return SKM_OK;
}

skm_status skm_link_call(skm_link *link, Skm__Request *request, skm_bytes payload, skm_link_answer *answer,
                         skm_error *error) {
    if (link->pending > 0) {
        forget_pending(link);
        return skm_fail(error, SKM_ERROR_ARGUMENT, "a call was made while other requests awaited replies");
    }
    SKM_TRY(skm_link_send(link, request, payload, error));
    return skm_link_receive(link, answer, error);
}
