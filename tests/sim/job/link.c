/* proto/transport/link.h, over the simulated network. */
#include "proto/message.h"
#include "tests/sim/job/state.h"
#include "tests/unit/unit.h"

enum { RESEND_MS = 700, WAIT_SLICE_MS = 100, DELAYED_PERCENT = 10 };

typedef struct exchange {
    Skm__Request *request;
    Skm__Reply *reply;  /* NULL until it comes */
    skm_buffer payload; /* the request's, and then the reply's */
} exchange;

struct skm_link {
    sim_worker *worker;
    uint32_t number; /* of its route */
    skm_link_options options;
    exchange pending[SKM_LINK_CREDIT]; /* oldest first */
    size_t count;
    exchange lent;
    uint64_t last_id;
};

void sim_network_send(sim_world *world, uint32_t link, bool is_reply, const void *message,
                      skm_bytes payload) {
    for (int copies = 1 + sim_chance(world->setup.double_percent); copies > 0; copies--) {
        if (sim_chance(world->setup.loss_percent)) {
            continue;
        }
        uint64_t delay_ms =
            sim_chance(DELAYED_PERCENT) ? sim_random_below(world->setup.most_delay_ms + 1) : 0;
        sim_packet packet = {.arrives_ms = sim_now_ms() + delay_ms, .link = link, .is_reply = is_reply};
        assert_ok(skm_message_pack(message, &packet.message, NULL));
        assert_ok(skm_buffer_append(&packet.payload, payload.data, payload.size, NULL));
        assert_ok(skm_array_reserve(&world->packets, 1, NULL));
        world->packets.items[world->packets.count++] = packet;
    }
}

void sim_network_reply(void *world, const skm_caller *caller, Skm__Reply *reply, skm_bytes payload) {
    reply->id = caller->request_id;
    sim_network_send(world, skm_load32(caller->route), true, reply, payload);
}

static sim_route *route_of(const skm_link *link) {
    return &link->worker->world->routes.items[link->number];
}

bool sim_is_blocked(sim_route route) {
    const sim_worker *from = route.from->machine;
    return sim_is_cut_off(route.from) ||
           (route.to != NULL &&
            (sim_is_cut_off(&route.to->owner_process) || (from->fate.reaches_no_peer && from != route.to)));
}

void sim_link_hear(skm_link *link, sim_packet *packet) {
    const sim_worker *worker = link->worker;
    Skm__Reply *reply = NULL;
    assert_ok(skm_message_unpack(&skm__reply__descriptor,
                                 (skm_bytes){packet->message.data, packet->message.size}, &reply, NULL));
    if (reply->body_case == SKM__REPLY__BODY_JOB && reply->job->orders != NULL) {
        reply->job->orders->whole |= worker->fate.always_told_whole;
    }
    for (size_t i = 0; i < link->count; i++) {
        exchange *awaiting = &link->pending[i];
        if (awaiting->request->id == reply->id && awaiting->reply == NULL) {
            skm_buffer_release(&awaiting->payload);
            *awaiting = (exchange){awaiting->request, reply, packet->payload};
            packet->payload = (skm_buffer){0};
            sim_process_wake(route_of(link)->from, link);
            return;
        }
    }
    skm_message_free(reply);
}

static void release(exchange *old) {
    skm_message_free(old->request);
    skm_message_free(old->reply);
    skm_buffer_release(&old->payload);
    *old = (exchange){0};
}

static void forget_pending(skm_link *link) {
    while (link->count != 0) {
        release(&link->pending[--link->count]);
    }
}

static void transmit(const skm_link *link, const exchange *sent) {
    if (sent->reply == NULL) {
        sim_network_send(link->worker->world, link->number, false, sent->request,
                         (skm_bytes){sent->payload.data, sent->payload.size});
    }
}

skm_status skm_link_open(const skm_link_options *options, skm_link **out, skm_error *error) {
    sim_worker *worker = sim_current_worker();
    sim_world *world = worker->world;
    *out = malloc(sizeof **out);
    require(*out != NULL && (options->endpoint == NULL || strstr(options->key_text, "role writer") != NULL));
    **out = (skm_link){.worker = worker, .number = (uint32_t)world->routes.count, .options = *options};
    assert_ok(skm_array_reserve(&world->routes, 1, error));
    world->routes.items[world->routes.count++] =
        (sim_route){sim_current_process(),
                    options->endpoint != NULL ? sim_worker_at(world, options->endpoint) : NULL, *out};
    return SKM_OK;
}

void skm_link_close(skm_link **link) {
    route_of(*link)->link = NULL;
    forget_pending(*link);
    release(&(*link)->lent);
    free(*link);
    *link = NULL;
}

void skm_link_set_timeout(skm_link *link, uint64_t timeout_ms) {
    link->options.timeout_ms = timeout_ms;
}

bool skm_link_is_connected(skm_link *link) {
    sim_route route = *route_of(link);
    return !sim_is_blocked(route) && sim_now_ms() < route.to->fate.dies_ms;
}

void skm_link_trim(skm_link *link) {
    require(link->count == 0);
    release(&link->lent);
}

size_t skm_link_pending(const skm_link *link) {
    return link->count;
}

skm_status skm_link_send(skm_link *link, Skm__Request *request, skm_bytes payload, skm_error *error) {
    require(link->count < SKM_LINK_CREDIT);
    exchange *added = &link->pending[link->count++];
    request->id = ++link->last_id;
    assert_ok(skm_message_copy(request, &added->request, error));
    assert_ok(skm_buffer_append(&added->payload, payload.data, payload.size, error));
    Skm__JobRequest *body = added->request->job;
    if (body->body_case == SKM__JOB_REQUEST__BODY_POLL && link->worker->fate.skips_unicode_check) {
        body->poll->checks_unicode = false;
        body->poll->unicode_digest = 0;
    }
    transmit(link, added);
    return SKM_OK;
}

/* As in the real one, time does not count while the process is frozen. */
static skm_status await_oldest(skm_link *link, skm_error *error) {
    const skm_link_options *options = &link->options;
    uint64_t slice_ms = options->cancelled != NULL ? WAIT_SLICE_MS : RESEND_MS;
    for (uint64_t waited_ms = 0; link->pending[0].reply == NULL;) {
        if (route_of(link)->from->ending ||
            (waited_ms != 0 && options->cancelled != NULL && options->cancelled(options->context))) {
            return skm_fail(error, SKM_ERROR_CANCELLED, "interrupted");
        }
        if (options->timeout_ms != 0 && waited_ms >= options->timeout_ms) {
            return skm_fail(error, SKM_ERROR_UNREACHABLE, "nothing answered");
        }
        uint64_t left_ms = options->timeout_ms != 0 ? options->timeout_ms - waited_ms : slice_ms;
        bool heard = sim_wait(link, sim_now_ms() + skm_min(slice_ms, left_ms));
        waited_ms += heard ? 0 : slice_ms;
        for (size_t i = 0; !heard && waited_ms % RESEND_MS == 0 && i < link->count; i++) {
            transmit(link, &link->pending[i]);
        }
    }
    return SKM_OK;
}

skm_status skm_link_receive(skm_link *link, skm_link_answer *answer, skm_error *error) {
    require(link->count != 0);
    release(&link->lent);
    skm_status status = await_oldest(link, error);
    if (status != SKM_OK) {
        forget_pending(link);
        return status;
    }
    link->lent = link->pending[0];
    memmove(link->pending, link->pending + 1, --link->count * sizeof(exchange));
    link->pending[link->count] = (exchange){0};
    const Skm__Reply *reply = link->lent.reply;
    if (reply->body_case == SKM__REPLY__BODY_FAILURE) {
        forget_pending(link);
        return skm_fail(error, (skm_status)reply->failure->status, "%s", reply->failure->message);
    }
    *answer = (skm_link_answer){reply, {link->lent.payload.data, link->lent.payload.size}};
    return SKM_OK;
}

skm_status skm_link_drain(skm_link *link, size_t most, skm_error *error) {
    for (skm_link_answer answer; link->count > most;) {
        SKM_TRY(skm_link_receive(link, &answer, error));
    }
    return SKM_OK;
}

skm_status skm_link_call(skm_link *link, Skm__Request *request, skm_bytes payload, skm_link_answer *answer,
                         skm_error *error) {
    require(link->count == 0);
    SKM_TRY(skm_link_send(link, request, payload, error));
    return skm_link_receive(link, answer, error);
}
