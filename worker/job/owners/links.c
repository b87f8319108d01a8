#include "worker/job/owners/links.h"

#include <stdatomic.h>
#include <stdlib.h>

#include "proto/job/exchange.h"
#include "proto/message.h"
#include "proto/os/system.h"
#include "proto/os/thread_group.h"

enum {
    REPLICAS_MAX = 1024,
    HEARTBEATS_IN_SILENCE = 16,
    PATIENCE_IN_SILENCES =
        3 /* the coordinator is first to notice a dead owner, unless only this link is cut */
};

typedef struct peer {
    uint64_t worker;
    skm_link *link;
} peer;

struct skm_owner_links {
    skm_link *coordinator;
    const skm_link_options *options;
    SKM_ARRAY(peer) peers;

    Skm__Layout *layout;
    skm_link *replicas[REPLICAS_MAX];
    atomic_bool lost[REPLICAS_MAX];
    uint32_t awaited;
    uint64_t connect_by_ms; /* during a greeting; an owner that has taken the call may only be busy */
    atomic_bool over;       /* the assignment or the layout is */

    skm_thread_group heartbeats; /* of one; its lock guards all below, and the coordinator's link */
    Skm__Route route;
    skm_error failure;
};

skm_owner_links *skm_owner_links_new(skm_link *coordinator, const skm_link_options *options) {
    skm_owner_links *links = calloc(1, sizeof *links);
    if (links != NULL) {
        links->coordinator = coordinator;
        links->options = options;
    }
    return links;
}

void skm_owner_links_destroy(skm_owner_links **links) {
    skm_owner_links *old = *links;
    if (old == NULL) {
        return;
    }
    for (size_t i = 0; i < old->peers.count; i++) {
        skm_link_close(&old->peers.items[i].link);
    }
    skm_message_free(old->layout);
    free(old->peers.items);
    free(old);
    *links = NULL;
}

static bool is_interrupted(const skm_owner_links *links) {
    return links->options->cancelled != NULL && links->options->cancelled(links->options->context);
}

static bool wait_is_useless(void *context) {
    const skm_owner_links *links = context;
    return links->over || links->lost[links->awaited] || is_interrupted(links) ||
           (skm_now_ms() >= links->connect_by_ms && !skm_link_is_connected(links->replicas[links->awaited]));
}

static skm_status link_to(skm_owner_links *links, const Skm__Replica *replica, skm_link **out,
                          skm_error *error) {
    for (size_t i = 0; i < links->peers.count; i++) {
        if (links->peers.items[i].worker == replica->worker) {
            *out = links->peers.items[i].link;
            return SKM_OK;
        }
    }
    skm_link_options options = {.endpoint = replica->endpoint,
                                .key_text =
                                    strncmp(replica->endpoint, "ipc:", 4) != 0 ? links->layout->key : NULL,
                                .timeout_ms = PATIENCE_IN_SILENCES * links->layout->silent_ms,
                                .cancelled = wait_is_useless,
                                .context = links,
                                .beside = links->coordinator};
    SKM_TRY(skm_array_reserve(&links->peers, 1, error));
    SKM_TRY(skm_link_open(&options, out, error));
    links->peers.items[links->peers.count++] = (peer){replica->worker, *out};
    return SKM_OK;
}

static skm_status check_layout(const Skm__Layout *layout, skm_error *error) {
    bool sound = layout->n_replicas <= REPLICAS_MAX && layout->partitions <= REPLICAS_MAX &&
                 (layout->epoch == 0 || layout->partitions != 0);
    for (size_t i = 0; sound && i < layout->n_replicas; i++) {
        uint32_t partition = layout->replicas[i]->partition;
        sound = partition < layout->partitions &&
                (i == 0 || layout->replicas[i - 1]->partition <= partition) &&
                (i < 2 || layout->replicas[i - 2]->partition < partition);
    }
    return sound ? SKM_OK : skm_fail(error, SKM_ERROR_DATA, "the coordinator described its owners wrongly");
}

static skm_status fail_as_moved(skm_error *error) {
    return skm_fail(error, SKM_ERROR_CANCELLED, "the partitions have moved");
}

/* Reports those replicas, and learns of any others that are lost. */
static void exchange_news(skm_owner_links *links, uint32_t *unreachable, size_t count) {
    if (links->over) {
        return;
    }
    const Skm__JobReply *reply = NULL;
    Skm__Route route = links->route;
    route.n_unreachable = count;
    route.unreachable = unreachable;
    skm_status status =
        skm_job_call(links->coordinator, SKM_JOB_REQUEST(ROUTE, route, &route), &reply, &links->failure);
    const Skm__Layout *news = status == SKM_OK ? reply->layout : NULL;
    if (news != NULL && (news->epoch != route.epoch || news->n_replicas != links->layout->n_replicas)) {
        status = fail_as_moved(&links->failure);
    }
    for (size_t i = 0; status == SKM_OK && news != NULL && i < news->n_replicas; i++) {
        if (news->replicas[i]->lost) {
            links->lost[i] = true;
        }
    }
    links->route.version = news != NULL ? news->version : route.version;
    links->failure.status = status;
    links->over = status != SKM_OK;
}

static bool send_heartbeat(void *context, uint32_t thread) {
    (void)thread;
    skm_owner_links *links = context;
    struct timespec deadline = skm_deadline_in(skm_max(links->layout->silent_ms / HEARTBEATS_IN_SILENCE, 1));
    while (!links->heartbeats.ending && skm_thread_group_wait(&links->heartbeats, &deadline)) {
    }
    if (links->heartbeats.ending) {
        return false;
    }
    exchange_news(links, NULL, 0);
    return !links->over;
}

static skm_status report(skm_owner_links *links, uint32_t *unreachable, size_t count, skm_error *error) {
    if (is_interrupted(links)) {
        return skm_fail(error, SKM_ERROR_CANCELLED, "interrupted");
    }
    if (count == 0 && !links->over) {
        return SKM_OK;
    }
    pthread_mutex_lock(&links->heartbeats.lock);
    exchange_news(links, unreachable, count);
    skm_status status =
        links->over ? skm_fail(error, links->failure.status, "%s", links->failure.message) : SKM_OK;
    pthread_mutex_unlock(&links->heartbeats.lock);
    return status;
}

skm_link *skm_owner_links_to(skm_owner_links *links, uint32_t replica) {
    links->awaited = replica;
    return links->lost[replica] ? NULL : links->replicas[replica];
}

skm_status skm_owner_links_note(skm_owner_links *links, uint32_t replica, skm_status outcome,
                                skm_error *error) {
    bool is_news = outcome != SKM_OK && !atomic_exchange(&links->lost[replica], true);
    return report(links, &replica, is_news, error);
}

static skm_status await_greeting(skm_owner_links *links, uint32_t replica) {
    skm_link *link = skm_owner_links_to(links, replica);
    if (link == NULL || skm_link_pending(link) == 0 || wait_is_useless(links)) {
        return SKM_ERROR_UNREACHABLE;
    }
    skm_error cause;
    return skm_link_drain(link, 0, &cause);
}

/* All at once, so that any number of unreachable owners cost one wait, and before anything is staged. */
static skm_status greet(skm_owner_links *links, skm_error *error) {
    const Skm__Layout *layout = links->layout;
    Skm__Upload greeting = SKM__UPLOAD__INIT;
    for (uint32_t i = 0; i < layout->n_replicas; i++) {
        skm_error cause;
        if (!links->lost[i] && link_to(links, layout->replicas[i], &links->replicas[i], &cause) == SKM_OK) {
            skm_job_send(links->replicas[i], SKM_JOB_REQUEST(UPLOAD, upload, &greeting), (skm_bytes){0},
                         &cause);
        }
    }
    uint32_t unreachable[REPLICAS_MAX];
    size_t count = 0;
    links->connect_by_ms = skm_now_ms() + layout->silent_ms / 2;
    for (uint32_t i = 0; i < layout->n_replicas; i++) {
        if (await_greeting(links, i) != SKM_OK && !atomic_exchange(&links->lost[i], true)) {
            unreachable[count++] = i;
        }
    }
    links->connect_by_ms = UINT64_MAX;
    return report(links, unreachable, count, error);
}

static skm_status ask_for_layout(skm_owner_links *links, const Skm__Route *route, skm_error *error) {
    links->route = *route;
    const Skm__JobReply *reply = NULL;
    do {
        SKM_TRY(
            skm_job_call(links->coordinator, SKM_JOB_REQUEST(ROUTE, route, &links->route), &reply, error));
    } while (reply->layout == NULL);
    SKM_TRY(check_layout(reply->layout, error));
    if (route->epoch != 0 && route->epoch != reply->layout->epoch) {
        return fail_as_moved(error);
    }
    skm_message_free(links->layout);
    links->layout = NULL;
    SKM_TRY(skm_message_copy(reply->layout, &links->layout, error));
    links->route.version = links->layout->version;
    links->route.epoch = links->layout->epoch;
    links->over = false;
    for (size_t i = 0; i < links->layout->n_replicas; i++) {
        links->replicas[i] = NULL;
        links->lost[i] = links->layout->replicas[i]->lost;
    }
    return SKM_OK;
}

skm_status skm_owner_links_begin(skm_owner_links *links, const Skm__Route *route, const Skm__Layout **layout,
                                 skm_error *error) {
    for (;;) {
        SKM_TRY(ask_for_layout(links, route, error));
        *layout = links->layout;
        if (links->layout->epoch == 0) {
            return SKM_OK;
        }
        /* Most transfers are short, so a worker that can start no more threads goes on without. */
        skm_thread_group_start(&links->heartbeats, 1, send_heartbeat, links);
        skm_status status = greet(links, error);
        if (status == SKM_OK) {
            return SKM_OK;
        }
        skm_owner_links_end(links, status, error);
        if (status != SKM_ERROR_CANCELLED || is_interrupted(links)) {
            return status;
        }
    }
}

/* A link that still awaits replies is closed, or the next transfer would get them. */
skm_status skm_owner_links_end(skm_owner_links *links, skm_status so_far, skm_error *error) {
    skm_status status = so_far != SKM_OK ? so_far : report(links, NULL, 0, error);
    skm_thread_group_end(&links->heartbeats);
    for (size_t i = links->peers.count; i-- > 0;) {
        peer *other = &links->peers.items[i];
        if (skm_link_pending(other->link) != 0) {
            skm_link_close(&other->link);
            *other = links->peers.items[--links->peers.count];
        }
    }
    return status;
}

uint32_t skm_owner_links_first_partition(const skm_owner_links *links) {
    const Skm__Layout *layout = links->layout;
    for (size_t i = 0; i < layout->n_replicas; i++) {
        if (layout->replicas[i]->worker == links->route.worker) {
            return (layout->replicas[i]->partition + 1) % layout->partitions;
        }
    }
    return (uint32_t)(links->route.worker / 2 % layout->partitions);
}

uint32_t skm_owner_links_first_replica(const skm_owner_links *links, uint32_t partition) {
    uint32_t replica = 0;
    while (replica < links->layout->n_replicas && links->layout->replicas[replica]->partition < partition) {
        replica++;
    }
    return replica;
}
