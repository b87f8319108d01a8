/* Senders push to the named-sketch service over a network that loses, delays and doubles messages, while
 * the coordinator crashes with torn logs. The outcome is checked against a sketch built directly. For a
 * window, the senders' clocks are wrong and the coordinator's jumps. */
#include <fcntl.h>
#include <glob.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/base/random.h"
#include "proto/message.h"
#include "proto/sketch_file/sketch_file.h"
#include "tests/sim/named_driver.h"
#include "tests/sim/window_truth.h"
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
    uint64_t step; /* that the delta in hand names */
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
    window_truth *window; /* NULL without one */
    int64_t wall_offset_ms;
} world;

_Static_assert(SENDERS *DELTAS <= TRUTH_DELTAS, "each delta has a bit of the total");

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
        push.step = s->step;
        push.upload = s->delta.size > PIECE ? s->id + s->sequence : 0;
        named.body_case = SKM__NAMED_REQUEST__BODY_PUSH;
        named.push = &push;
        payload = push.upload != 0 ? payload : (skm_bytes){s->delta.data, s->delta.size};
    }
    Skm__Request request = envelope_of(&named, s->request_id);
    post(w, index, false, &request, payload);
    s->resend_ms = w->host.now_ms + RESEND_MS;
}

static skm_clocks read_clocks(void *context) {
    const world *w = context;
    return (skm_clocks){(int64_t)w->host.now_ms + w->wall_offset_ms, w->host.now_ms};
}

/* By a part of a step, by minutes or by a year. */
static void jump_clock(world *w) {
    const uint64_t most_ms = chance(w, 3) ? STEP_MS : chance(w, 2) ? 600000 : 31536000000;
    w->wall_offset_ms += (int64_t)skm_random_below(&w->random, 2 * most_ms) - (int64_t)most_ms;
    w->window->jumps++;
}

/* Senders 0 and 1 are of the first release. The others' clocks are behind, right or ahead. */
static uint64_t reckoned_step(size_t index, const Skm__NamedWindow *heard) {
    static const int64_t errors[SENDERS] = {0, 0, -WINDOW_STEPS, -2, 0, 0, 1, 1000};
    return index < 2 ? 0 : heard->clock_ms / heard->step_ms + (uint64_t)errors[index];
}

static void add_random_keys(world *w, size_t index, skm_sketch *delta) {
    w->delta_keys[index] = 1 + skm_random_below(&w->random, chance(w, 2) ? 20000 : 50);
    for (uint64_t i = 0; i < w->delta_keys[index]; i++) {
        uint64_t key = skm_random_next(&w->random);
        assert_ok(skm_sketch_add(delta, (skm_key){&key, sizeof key}, NULL));
        assert_ok(skm_sketch_add(w->truth, (skm_key){&key, sizeof key}, NULL));
    }
}

static void make_delta(world *w, size_t index, const Skm__NamedWindow *heard) {
    sender *s = &w->senders[index];
    if (++s->sequence > DELTAS) {
        return;
    }
    skm_sketch *delta = NULL;
    assert_ok(skm_sketch_new_delta(&w->shape, &delta, NULL));
    if (w->window != NULL) {
        s->step = reckoned_step(index, heard);
        make_truth(w->window, index * DELTAS + s->sequence - 1, s->step, &w->random, delta);
    } else {
        add_random_keys(w, index, delta);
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
        make_delta(w, index, named->window);
    } else if (named->body_case == SKM__NAMED_REPLY__BODY_TRANSFER) {
        s->uploaded = named->transfer->size;
        s->uploading = s->uploaded < s->delta.size;
    } else if (named->body_case == SKM__NAMED_REPLY__BODY_DONE) {
        w->acknowledged_keys += w->delta_keys[index];
        w->repeats += named->done->repeated;
        if (w->window != NULL) {
            note_answer(w->window, index * DELTAS + s->sequence - 1, named->done->expired);
        }
        make_delta(w, index, named->window);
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
    const skm_named_options options = {
        .state_dir = "state", .memory = SKM_GIB, .read_clocks = read_clocks, .clocks_context = w};
    if (named_driver_open(&w->host, &options, &error)) {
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
    if (w->window != NULL && chance(w, 3)) {
        jump_clock(w);
    }
    start_coordinator(w);
    if (w->window != NULL) {
        w->window->step = 0;
        note_step(w->window, w->host.named);
    }
    require(skm_sketch_totals(live_sketch(w)).total >= w->acknowledged_keys);
    w->crashes++;
}

static void expect_truth(world *w) {
    if (w->window != NULL) {
        expect_window(w->window, w->host.named, w->host.now_ms, read_clocks(w).wall_ms, &w->random);
        return;
    }
    const skm_sketch *live = live_sketch(w);
    assert_int_equal(skm_sketch_totals(live).total, skm_sketch_totals(w->truth).total);
    assert_memory_equal(skm_sketch_words(live), skm_sketch_words(w->truth), 8 * skm_shape_words(&w->shape));
}

static void watch_window(world *w) {
    if (chance(w, 700)) {
        jump_clock(w);
    }
    note_step(w->window, w->host.named);
    if (chance(w, 60)) {
        expect_truth(w);
    }
}

static bool step(world *w) {
    w->host.now_ms += 1 + chance(w, 50) * 100;
    if (w->window != NULL) {
        watch_window(w);
    }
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

static void create_sketch(world *w, const skm_sketch_options *options) {
    assert_ok(skm_shape_from_options(options, &w->shape, NULL));
    assert_ok(skm_sketch_from_shape(&w->shape, &w->truth, NULL));
    skm_buffer empty = {0};
    assert_ok(skm_sketch_write_empty(&w->shape, skm_buffer_writer(&empty), NULL));
    Skm__NamedCreate create = SKM__NAMED_CREATE__INIT;
    Skm__NamedRequest named = SKM__NAMED_REQUEST__INIT;
    named.body_case = SKM__NAMED_REQUEST__BODY_CREATE;
    named.create = &create;
    Skm__NamedWindow window = SKM__NAMED_WINDOW__INIT;
    window.window_ms = (uint64_t)WINDOW_STEPS * STEP_MS;
    window.step_ms = STEP_MS;
    if (w->window != NULL) {
        named.body_case = SKM__NAMED_REQUEST__BODY_CREATE_WINDOW;
        named.create_window = &window;
    }
    Skm__Request request = envelope_of(&named, 1);
    named_driver_handle(&w->host, &(skm_caller){.may_write = true}, &request,
                        (skm_bytes){empty.data, empty.size});
    named_driver_settle(&w->host, true);
    skm_buffer_release(&empty);
}

static void run_seed(uint64_t seed, const skm_sketch_options *options, window_truth *window,
                     unsigned *crashes, unsigned *repeats) {
    print_message("seed %u\n", (unsigned)seed);
    world w = {.random = seed,
               .host = {.reply = post_reply, .context = &w, .now_ms = 1},
               .window = window,
               .wall_offset_ms = 1800000000000};
    for (size_t i = 0; i < SENDERS; i++) {
        w.senders[i].request_id = 1;
    }
    start_coordinator(&w);
    create_sketch(&w, options);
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
    char kept[32];
    snprintf(kept, sizeof kept, "state%u", (unsigned)seed);
    require(rename("state", kept) == 0);
}

static uint64_t seed_count(void) {
    const char *asked = getenv("SKETCHMILL_SEEDS");
    return asked != NULL ? strtoull(asked, NULL, 10) : 8;
}

static void every_delta_counts_once(void **state) {
    (void)state;
    skm_sketch_options options = SKM_SKETCH_OPTIONS(SKM_COUNTMIN);
    options.width = 16384;
    options.depth = 2;
    unsigned crashes = 0;
    unsigned repeats = 0;
    for (uint64_t seed = 1; seed <= seed_count(); seed++) {
        run_seed(seed, &options, NULL, &crashes, &repeats);
    }
    require(crashes > 2 * seed_count() && repeats > seed_count());
}

static void each_window_is_its_steps(void **state) {
    (void)state;
    const skm_sketch_options kinds[] = {
        {.kind = SKM_COUNTMIN, .width = 50, .depth = 3},
        {.kind = SKM_COUNTMIN, .width = 50, .depth = 3, .cells = SKM_CELLS_F64},
        {.kind = SKM_COUNTMIN, .width = 50, .depth = 3, .conservative = 1},
        {.kind = SKM_BLOOM, .capacity = 100},
        {.kind = SKM_COUNTING, .capacity = 100, .layout = SKM_LAYOUT_BLOCKED},
        {.kind = SKM_CHAIN, .capacity = 100},
        {.kind = SKM_TOMB, .capacity = 100, .fp = 1e-9},
        {.kind = SKM_TOP, .capacity = 20},
        {.kind = SKM_DISTINCT, .precision = 6},
    };
    const uint64_t seeds = seed_count() * SKM_LENGTH(kinds) / 2;
    unsigned crashes = 0;
    unsigned repeats = 0;
    window_truth sum = {0};
    for (uint64_t seed = 1; seed <= seeds; seed++) {
        skm_sketch_options options = kinds[seed % SKM_LENGTH(kinds)];
        options.struct_size = sizeof options;
        window_truth truth = {0};
        run_seed(seed, &options, &truth, &crashes, &repeats);
        sum.late += truth.late;
        sum.early += truth.early;
        sum.expired += truth.expired;
        sum.compared += truth.compared;
    }
    require(crashes > 2 * seeds && repeats > seeds);
    require(sum.late > seeds && sum.early > seeds && sum.expired > seeds && sum.compared > 10 * seeds);
}

int main(void) {
    const struct CMUnitTest tests[] = {workspace_test(every_delta_counts_once),
                                       workspace_test(each_window_is_its_steps)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
