/* Rules of the named-sketch service that need a clock or an order of events that a test must choose. */
#include "coordinator/named/ledger.h"
#include "proto/message.h"
#include "proto/sketch_file/sketch_file.h"
#include "tests/sim/named_driver.h"
#include "tests/unit/workspace.h"

typedef struct rig {
    named_driver host;
    Skm__Reply *last;
    skm_buffer file;     /* of a sketch that holds each of KEYS keys once */
    skm_buffer exported; /* the payloads of replies */
} rig;

enum { KEYS = 100000, MINUTE_MS = 60000 };

static void keep_reply(void *context, const skm_caller *caller, Skm__Reply *reply, skm_bytes payload) {
    (void)caller;

    rig *self = context;
    skm_message_free(self->last);
    assert_ok(skm_message_copy(reply, &self->last, NULL));
    assert_ok(skm_buffer_append(&self->exported, payload.data, payload.size, NULL));
}

static void submit(rig *self, Skm__NamedRequest__BodyCase sort, void *body, skm_bytes payload) {
    Skm__NamedRequest named = SKM__NAMED_REQUEST__INIT;
    named.name = "it";
    named.body_case = sort;
    named.create = body;
    Skm__Request request = SKM__REQUEST__INIT;
    request.body_case = SKM__REQUEST__BODY_NAMED;
    request.named = &named;
    skm_message_free(self->last);
    self->last = NULL;
    named_driver_handle(&self->host, &(skm_caller){.may_write = true}, &request, payload);
}

static const Skm__NamedReply *reply_of(const rig *self, Skm__NamedReply__BodyCase sort) {
    require(self->last != NULL && self->last->body_case == SKM__REPLY__BODY_NAMED);
    require(self->last->named->body_case == sort);
    return self->last->named;
}

#define SUBMIT(self, SORT, ...) submit(self, SKM__NAMED_REQUEST__BODY_##SORT, __VA_ARGS__)
#define CALL(self, SORT, ...) (SUBMIT(self, SORT, __VA_ARGS__), named_driver_settle(&(self)->host, true))
#define REPLY(self, SORT) reply_of(self, SKM__NAMED_REPLY__BODY_##SORT)

static const skm_bytes none;

static skm_bytes file_of(const rig *self) {
    return (skm_bytes){self->file.data, self->file.size};
}

static skm_named_view view_of(const rig *self) {
    skm_named_view view;
    assert_ok(skm_named_find(self->host.named, "it", self->host.now_ms, &view, NULL));
    return view;
}

static uint64_t total_of(const rig *self) {
    return skm_sketch_totals(view_of(self).sketch).total;
}

static void open_rig(rig *self) {
    *self = (rig){.host = {.reply = keep_reply, .context = self, .now_ms = 1}};
    assert_ok(
        named_driver_open(&self->host, &(skm_named_options){.state_dir = "state", .memory = SKM_GIB}, NULL));
    skm_sketch_options options = SKM_SKETCH_OPTIONS(SKM_COUNTING);
    options.bits = 1 << 20;
    options.hashes = 3;
    options.cell_bits = 16;
    skm_sketch *sketch = NULL;
    assert_ok(skm_sketch_new(&options, &sketch, NULL));
    for (uint64_t key = 0; key < KEYS; key++) {
        assert_ok(skm_sketch_add(sketch, (skm_key){&key, sizeof key}, NULL));
    }
    assert_ok(skm_sketch_write(sketch, skm_buffer_writer(&self->file), NULL));
    skm_sketch_destroy(&sketch);
    CALL(self, CREATE, &(Skm__NamedCreate)SKM__NAMED_CREATE__INIT, file_of(self));
    REPLY(self, DONE);
}

static void close_rig(rig *self) {
    named_driver_close(&self->host);
    skm_message_free(self->last);
    skm_buffer_release(&self->file);
    skm_buffer_release(&self->exported);
}

static Skm__NamedPush first_push(rig *self) {
    CALL(self, OPEN, &(Skm__NamedOpen)SKM__NAMED_OPEN__INIT, none);
    Skm__NamedPush push = SKM__NAMED_PUSH__INIT;
    push.sender = REPLY(self, SENDER)->sender->sender;
    push.sequence = 1;
    return push;
}

static void queries_are_answered_at_every_stage_of_a_push(void **state) {
    (void)state;
    rig self;
    open_rig(&self);
    Skm__NamedPush push = first_push(&self);
    SUBMIT(&self, PUSH, &push, file_of(&self));
    named_driver_tick(&self.host);
    require(self.last == NULL && total_of(&self) == 0);
    self.host.now_ms += 1000;
    named_driver_tick(&self.host);
    REPLY(&self, PENDING);
    named_driver_settle(&self.host, false);
    unsigned slices = 0;
    for (; named_driver_tick(&self.host); slices++) {
        SUBMIT(&self, QUERY, &(Skm__NamedQuery)SKM__NAMED_QUERY__INIT, none);
        REPLY(&self, ANSWERS);
    }
    require(slices > 4 && total_of(&self) == KEYS);
    SUBMIT(&self, PUSH, &push, file_of(&self));
    require(REPLY(&self, DONE)->done->repeated);
    close_rig(&self);
}

static void a_pull_waits_for_the_merge_before_it_and_holds_the_one_after(void **state) {
    (void)state;
    rig self;
    open_rig(&self);
    Skm__NamedPush before = first_push(&self);
    Skm__NamedPush after = first_push(&self);
    SUBMIT(&self, PUSH, &before, file_of(&self));
    named_driver_settle(&self.host, false);
    require(named_driver_tick(&self.host));
    Skm__NamedPull pull = SKM__NAMED_PULL__INIT;
    pull.token = 7;
    SUBMIT(&self, PULL, &pull, none);
    CALL(&self, PUSH, &after, file_of(&self));
    require(total_of(&self) == 2 * KEYS);
    self.exported.size = 0;
    for (Skm__NamedDownload download = SKM__NAMED_DOWNLOAD__INIT; self.exported.size < self.file.size;) {
        download.transfer = pull.token;
        download.offset = self.exported.size;
        CALL(&self, DOWNLOAD, &download, none);
        assert_int_equal(REPLY(&self, TRANSFER)->transfer->size, self.file.size);
    }
    assert_memory_equal(self.exported.data, self.file.data, self.file.size);
    close_rig(&self);
}

static void removals_that_queue_together_are_judged_in_turn(void **state) {
    (void)state;
    rig self;
    open_rig(&self);
    Skm__NamedPush pushes[] = {first_push(&self), first_push(&self), first_push(&self)};
    for (size_t i = 0; i < SKM_LENGTH(pushes); i++) {
        pushes[i].remove = i != 0;
        SUBMIT(&self, PUSH, &pushes[i], file_of(&self));
    }
    named_driver_settle(&self.host, true);
    require(self.last->body_case == SKM__REPLY__BODY_FAILURE && total_of(&self) == 0);
    assert_int_equal(self.last->failure->status, SKM_ERROR_MISMATCH);
    assert_ok(skm_named_health(self.host.named, NULL));
    close_rig(&self);
}

static void one_label_from_several_senders_at_once_counts_once(void **state) {
    (void)state;
    rig self;
    open_rig(&self);
    Skm__NamedPush pushes[] = {first_push(&self), first_push(&self), first_push(&self)};
    for (size_t i = 0; i < SKM_LENGTH(pushes); i++) {
        pushes[i].label = (ProtobufCBinaryData){1, (uint8_t *)"x"};
        SUBMIT(&self, PUSH, &pushes[i], file_of(&self));
    }
    named_driver_settle(&self.host, true);
    require(REPLY(&self, DONE)->done->repeated && total_of(&self) == KEYS);
    close_rig(&self);
}

static void late_copies_of_drop_and_replace_harm_no_later_sketch(void **state) {
    (void)state;
    rig self;
    open_rig(&self);
    Skm__NamedDrop drop = SKM__NAMED_DROP__INIT;
    Skm__NamedReplace replace = SKM__NAMED_REPLACE__INIT;
    drop.id = replace.replaces = view_of(&self).id;
    replace.token = 7;
    CALL(&self, REPLACE, &replace, file_of(&self));
    Skm__NamedPush push = first_push(&self);
    CALL(&self, PUSH, &push, file_of(&self));
    CALL(&self, REPLACE, &replace, file_of(&self));
    require(REPLY(&self, DONE)->done->repeated);
    CALL(&self, DROP, &drop, none);
    require(REPLY(&self, DONE)->done->repeated && total_of(&self) == 2 * KEYS);
    close_rig(&self);
}

static void abandoned_transfers_expire(void **state) {
    (void)state;
    rig self;
    open_rig(&self);
    Skm__NamedUpload upload = SKM__NAMED_UPLOAD__INIT;
    Skm__NamedPush push = first_push(&self);
    upload.transfer = push.upload = 9;
    upload.size = self.file.size;
    CALL(&self, UPLOAD, &upload, ((skm_bytes){self.file.data, 1000}));
    Skm__NamedPull pull = SKM__NAMED_PULL__INIT;
    Skm__NamedDownload download = SKM__NAMED_DOWNLOAD__INIT;
    pull.token = download.transfer = 7;
    CALL(&self, PULL, &pull, none);
    for (int minutes = 1; minutes <= 3; minutes += 2) {
        self.host.now_ms += (uint64_t)minutes * MINUTE_MS;
        named_driver_tick(&self.host);
        CALL(&self, PUSH, &push, none);
        assert_int_equal(REPLY(&self, TRANSFER)->transfer->size, minutes == 1 ? 1000 : 0);
        CALL(&self, DOWNLOAD, &download, none);
        assert_int_equal(self.last->body_case,
                         minutes == 1 ? SKM__REPLY__BODY_NAMED : SKM__REPLY__BODY_FAILURE);
    }
    close_rig(&self);
}

static void abandoned_transfers_give_way_when_there_is_no_room(void **state) {
    (void)state;
    rig self;
    open_rig(&self);
    Skm__NamedPull pull = SKM__NAMED_PULL__INIT;
    do {
        require(++pull.token < 1000);
        CALL(&self, PULL, &pull, none);
    } while (self.last->named->body_case != SKM__NAMED_REPLY__BODY_PENDING);
    self.host.now_ms += MINUTE_MS / 6;
    CALL(&self, PULL, &pull, none); /* told to ask again */
    CALL(&self, PULL, &pull, none);
    assert_int_equal(REPLY(&self, TRANSFER)->transfer->transfer, pull.token);
    close_rig(&self);
}

static void add_sender(skm_ledger *ledger, uint64_t id, bool closed, uint64_t now_ms) {
    Skm__LogChange change = SKM__LOG_CHANGE__INIT;
    change.sender = id;
    change.closed = closed;
    assert_ok(skm_ledger_reserve(ledger, 1, 0, NULL));
    skm_ledger_record(ledger, &change, now_ms);
}

static void the_record_of_senders_is_bounded_and_keeps_those_at_work(void **state) {
    (void)state;
    skm_ledger ledger = {0};
    add_sender(&ledger, 1, false, 1);
    for (uint64_t id = 2; id < 3 * SKM_SENDERS_MAX; id++) {
        add_sender(&ledger, id, id % 2 == 0, id * 100);
        if (id % 64 == 0) {
            skm_ledger_sender(&ledger, 1)->heard_ms = id * 100;
            require(skm_ledger_trim(&ledger, id * 100) > 0 && skm_ledger_sender(&ledger, id) != NULL);
            require(ledger.senders.count <= SKM_SENDERS_MAX + SKM_CLOSED_SENDERS_MAX);
        }
    }
    require(skm_ledger_sender(&ledger, 3) == NULL);
    skm_ledger_release(&ledger);

    for (uint64_t id = 1; id <= SKM_SENDERS_MAX; id++) {
        add_sender(&ledger, id, false, 5);
    }
    require(skm_ledger_trim(&ledger, 6) == 0 && ledger.senders.count == SKM_SENDERS_MAX);
    skm_ledger_release(&ledger);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        workspace_test(queries_are_answered_at_every_stage_of_a_push),
        workspace_test(a_pull_waits_for_the_merge_before_it_and_holds_the_one_after),
        workspace_test(removals_that_queue_together_are_judged_in_turn),
        workspace_test(one_label_from_several_senders_at_once_counts_once),
        workspace_test(late_copies_of_drop_and_replace_harm_no_later_sketch),
        workspace_test(abandoned_transfers_expire),
        workspace_test(abandoned_transfers_give_way_when_there_is_no_room),
        cmocka_unit_test(the_record_of_senders_is_bounded_and_keeps_those_at_work),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
