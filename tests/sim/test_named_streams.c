/* Senders push to the named-sketch service over a network that loses, delays and doubles messages, while
 * the coordinator crashes with torn logs. The outcome is checked against a sketch built directly. */
#include <fcntl.h>
#include <glob.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/base/random.h"
#include "proto/message.h"
#include "proto/sketch_file/sketch_file.h"
#include "tests/sim/named_driver.h"
#include "tests/unit/workspace.h"

enum { SENDERS = 8, DELTAS = 6, NETWORK = 64, PIECE = 20000, RESEND_MS = 700, STEPS_MAX = 2000000 };

typedef struct sender {
    uint64_t id;
    uint64_t sequence; /* of the delta in hand */
    skm_buffer delta;
    uint64_t uploaded;
    bool uploading;
    uint64_t request_id;
    uint64_t resend_ms;
} sender;

typedef struct packet {
    bool is_reply;
    size_t sender;
    uint64_t due_ms;
    skm_buffer message;
    skm_buffer payload;
} packet;

typedef struct world {
    uint64_t random;
    named_driver host;
    bool deaf; /* the coordinator has crashed, and is only being cleared away */
    skm_shape shape;
    skm_sketch *truth;
    uint64_t acknowledged_keys;
    sender senders[SENDERS];
    uint64_t delta_keys[SENDERS];
    packet network[NETWORK];
    unsigned crashes, repeats;
} world;

static bool chance(world *w, uint64_t one_in) {
    return skm_random_below(&w->random, one_in) == 0;
}

static void post(world *w, size_t from, bool is_reply, const void *message, skm_bytes payload) {
    for (int copies = chance(w, 8) ? 0 : 1 + chance(w, 5); copies > 0; copies--) {
        packet *slot = &w->network[skm_random_below(&w->random, NETWORK)];
        slot->is_reply = is_reply;
        slot->sender = from;
        slot->due_ms = w->host.now_ms + skm_random_below(&w->random, chance(w, 6) ? 3000 : 20);
        slot->message.size = slot->payload.size = 0;
        assert_ok(skm_message_pack(message, &slot->message, NULL));
        assert_ok(skm_buffer_append(&slot->payload, payload.data, payload.size, NULL));
    }
}

static void post_reply(void *context, const skm_caller *caller, Skm__Reply *reply, skm_bytes payload) {
    world *w = context;
    if (!w->deaf && caller->route_size != 0) {
        post(w, caller->route[0], true, reply, payload);
    }
}

static Skm__Request envelope_of(Skm__NamedRequest *named, uint64_t id) {
    Skm__Request request = SKM__REQUEST__INIT;
    request.id = id;
    request.body_case = SKM__REQUEST__BODY_NAMED;
    request.named = named;
    named->name = "hits";
    return request;
}

static void send_request(world *w, size_t index) {
    sender *s = &w->senders[index];
    Skm__NamedRequest named = SKM__NAMED_REQUEST__INIT;
    Skm__NamedOpen open = SKM__NAMED_OPEN__INIT;
    Skm__NamedPush push = SKM__NAMED_PUSH__INIT;
    Skm__NamedUpload upload = SKM__NAMED_UPLOAD__INIT;
    skm_bytes payload = {0};
    if (s->id == 0) {
        named.body_case = SKM__NAMED_REQUEST__BODY_OPEN;
        named.open = &open;
    } else if (s->uploading) {
        upload.transfer = s->id + s->sequence;
        upload.size = s->delta.size;
        upload.offset = s->uploaded;
        named.body_case = SKM__NAMED_REQUEST__BODY_UPLOAD;
        named.upload = &upload;
        payload = (skm_bytes){s->delta.data + s->uploaded, skm_min(PIECE, s->delta.size - s->uploaded)};
    } else {
        push.sender = s->id;
        push.sequence = s->sequence;
        push.upload = s->delta.size > PIECE ? s->id + s->sequence : 0;
        named.body_case = SKM__NAMED_REQUEST__BODY_PUSH;
        named.push = &push;
        payload = push.upload != 0 ? payload : (skm_bytes){s->delta.data, s->delta.size};
    }
    Skm__Request request = envelope_of(&named, s->request_id);
    post(w, index, false, &request, payload);
    s->resend_ms = w->host.now_ms + RESEND_MS;
}

static void make_delta(world *w, size_t index) {
    sender *s = &w->senders[index];
    if (++s->sequence > DELTAS) {
        return;
    }
    skm_sketch *delta = NULL;
    assert_ok(skm_sketch_new_delta(&w->shape, &delta, NULL));
    w->delta_keys[index] = 1 + skm_random_below(&w->random, chance(w, 2) ? 20000 : 50);
    for (uint64_t i = 0; i < w->delta_keys[index]; i++) {
        uint64_t key = skm_random_next(&w->random);
        assert_ok(skm_sketch_add(delta, (skm_key){&key, sizeof key}, NULL));
        assert_ok(skm_sketch_add(w->truth, (skm_key){&key, sizeof key}, NULL));
    }
    s->delta.size = 0;
    assert_ok(skm_sketch_write(delta, skm_buffer_writer(&s->delta), NULL));
    skm_sketch_destroy(&delta);
}

static void take_reply(world *w, size_t index, const Skm__Reply *reply) {
    sender *s = &w->senders[index];
    if (reply->id != s->request_id) {
        return;
    }
    if (reply->body_case != SKM__REPLY__BODY_NAMED) {
        fail_msg("%s", reply->failure->message);
    }
    const Skm__NamedReply *named = reply->named;
    if (named->body_case == SKM__NAMED_REPLY__BODY_SENDER) {
        s->id = named->sender->sender;
        make_delta(w, index);
    } else if (named->body_case == SKM__NAMED_REPLY__BODY_TRANSFER) {
        s->uploaded = named->transfer->size;
        s->uploading = s->uploaded < s->delta.size;
    } else if (named->body_case == SKM__NAMED_REPLY__BODY_DONE) {
        w->acknowledged_keys += w->delta_keys[index];
        w->repeats += named->done->repeated;
        make_delta(w, index);
    }
    s->request_id++;
    s->resend_ms = 0;
}

static void deliver(world *w, packet *slot) {
    packet arrived = *slot;
    *slot = (packet){0};
    void *message = NULL;
    assert_ok(skm_message_unpack(arrived.is_reply ? &skm__reply__descriptor : &skm__request__descriptor,
                                 (skm_bytes){arrived.message.data, arrived.message.size}, &message, NULL));
    if (arrived.is_reply) {
        take_reply(w, arrived.sender, message);
    } else {
        skm_caller caller = {{(uint8_t)arrived.sender}, 1, ((Skm__Request *)message)->id, true};
        named_driver_handle(&w->host, &caller, message,
                            (skm_bytes){arrived.payload.data, arrived.payload.size});
    }
    skm_message_free(message);
    skm_buffer_release(&arrived.message);
    skm_buffer_release(&arrived.payload);
}

static const skm_sketch *live_sketch(const world *w) {
    skm_named_view view;
    assert_ok(skm_named_find(w->host.named, "hits", w->host.now_ms, &view, NULL));
    return view.sketch;
}

static void start_coordinator(world *w) {
    skm_error error = {0};
    if (named_driver_open(&w->host, &(skm_named_options){.state_dir = "state", .memory = SKM_GIB}, &error)) {
        fail_msg("%s", error.message);
    }
}

/* The work that was under way runs on unheard. Then the log is put back as it was at the crash, with any
 * part of what would have been appended next. */
static void crash(world *w) {
    glob_t found;
    require(glob("state/*.log", 0, NULL, &found) == 0 && found.gl_pathc == 1);
    const char *log = found.gl_pathv[0];
    struct stat before;
    struct stat after;
    require(link(log, "crashed") == 0 && stat("crashed", &before) == 0);
    w->deaf = true;
    named_driver_close(&w->host);
    w->deaf = false;
    require(stat("crashed", &after) == 0 && unlink(log) == 0 && rename("crashed", log) == 0);
    uint64_t torn = skm_random_below(&w->random, (uint64_t)(after.st_size - before.st_size) + 1);
    require(truncate(log, before.st_size + (off_t)torn) == 0);
    globfree(&found);
    start_coordinator(w);
    require(skm_sketch_totals(live_sketch(w)).total >= w->acknowledged_keys);
    w->crashes++;
}

static bool step(world *w) {
    w->host.now_ms += 1 + chance(w, 50) * 100;
    bool working = false;
    for (size_t i = 0; i < SENDERS; i++) {
        working |= w->senders[i].sequence <= DELTAS;
        if (w->senders[i].sequence <= DELTAS && w->host.now_ms >= w->senders[i].resend_ms) {
            send_request(w, i);
        }
    }
    for (size_t i = 0; i < NETWORK; i++) {
        if (w->network[i].message.size != 0 && w->host.now_ms >= w->network[i].due_ms) {
            deliver(w, &w->network[i]);
        }
    }
    if (chance(w, 20)) {
        named_driver_step(&w->host, SKM_TASK_QUEUE_LOG);
    }
    named_driver_step(&w->host, SKM_TASK_QUEUE_TRANSFER);
    if (chance(w, 2)) {
        named_driver_tick(&w->host);
    }
    if (chance(w, 1500)) {
        crash(w);
    }
    return working;
}

static void create_sketch(world *w) {
    skm_sketch_options options = SKM_SKETCH_OPTIONS(SKM_COUNTMIN);
    options.width = 16384;
    options.depth = 2;
    assert_ok(skm_shape_from_options(&options, &w->shape, NULL));
    assert_ok(skm_sketch_from_shape(&w->shape, &w->truth, NULL));
    skm_buffer empty = {0};
    assert_ok(skm_sketch_write_empty(&w->shape, skm_buffer_writer(&empty), NULL));
    Skm__NamedCreate create = SKM__NAMED_CREATE__INIT;
    Skm__NamedRequest named = SKM__NAMED_REQUEST__INIT;
    named.body_case = SKM__NAMED_REQUEST__BODY_CREATE;
    named.create = &create;
    Skm__Request request = envelope_of(&named, 1);
    named_driver_handle(&w->host, &(skm_caller){.may_write = true}, &request,
                        (skm_bytes){empty.data, empty.size});
    named_driver_settle(&w->host, true);
    skm_buffer_release(&empty);
}

static void expect_truth(const world *w) {
    const skm_sketch *live = live_sketch(w);
    assert_int_equal(skm_sketch_totals(live).total, skm_sketch_totals(w->truth).total);
    assert_memory_equal(skm_sketch_words(live), skm_sketch_words(w->truth), 8 * skm_shape_words(&w->shape));
}

static void run_seed(uint64_t seed, unsigned *crashes, unsigned *repeats) {
    print_message("seed %u\n", (unsigned)seed);
    world w = {.random = seed, .host = {.reply = post_reply, .context = &w, .now_ms = 1}};
    for (size_t i = 0; i < SENDERS; i++) {
        w.senders[i].request_id = 1;
    }
    start_coordinator(&w);
    create_sketch(&w);
    for (int steps = 0; step(&w); steps++) {
        require(steps < STEPS_MAX);
    }
    expect_truth(&w);
    crash(&w);
    expect_truth(&w);
    named_driver_close(&w.host);
    for (size_t i = 0; i < NETWORK; i++) {
        skm_buffer_release(&w.network[i].message);
        skm_buffer_release(&w.network[i].payload);
    }
    for (size_t i = 0; i < SENDERS; i++) {
        skm_buffer_release(&w.senders[i].delta);
    }
    skm_sketch_destroy(&w.truth);
    *crashes += w.crashes;
    *repeats += w.repeats;
}

static void every_delta_counts_once(void **state) {
    (void)state;
    const char *asked = getenv("SKETCHMILL_SEEDS");
    uint64_t seeds = asked != NULL ? strtoull(asked, NULL, 10) : 8;
    unsigned crashes = 0;
    unsigned repeats = 0;
    for (uint64_t seed = 1; seed <= seeds; seed++) {
        run_seed(seed, &crashes, &repeats);
        char kept[32];
        snprintf(kept, sizeof kept, "state%u", (unsigned)seed);
        require(rename("state", kept) == 0);
    }
    require(crashes > 2 * seeds && repeats > seeds);
}

int main(void) {
    const struct CMUnitTest tests[] = {workspace_test(every_delta_counts_once)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
