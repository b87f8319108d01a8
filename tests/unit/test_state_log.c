/* The log's promise, at every byte: a cut keeps a prefix, and a flipped bit never loses a synced record. */
#include <signal.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include "coordinator/named/state/store.h"
#include "tests/unit/workspace.h"

enum { HEAD_BYTES = 24, SEAL_BYTES = 32 };

static const char *const texts[] = {"snapshot", "first delta", "second"};

static skm_bytes bytes_of(const char *text) {
    return (skm_bytes){(const uint8_t *)text, strlen(text)};
}

static skm_status count_record(void *context, skm_bytes note, skm_span blob, skm_error *error) {
    size_t *count = context;
    require(*count < SKM_LENGTH(texts));
    const char *text = texts[(*count)++];
    char read[32];
    require(note.size == strlen(text) && blob.size == note.size);
    SKM_TRY(skm_span_read(blob, 0, read, blob.size, error));
    require(memcmp(note.data, text, note.size) == 0 && memcmp(read, text, note.size) == 0);
    return SKM_OK;
}

/* The first record is synced alone, the other two as a group. */
static size_t write_sample(uint8_t *file, size_t capacity, uint64_t *ends) {
    int fd = memfd_create("log", 0);
    skm_records records;
    assert_ok(skm_records_begin(fd, &skm_log_format, 42, &records, NULL));
    for (size_t i = 0; i < SKM_LENGTH(texts); i++) {
        assert_ok(skm_records_append(&records, bytes_of(texts[i]), skm_span_of(bytes_of(texts[i])), NULL));
        ends[i] = records.end;
        require(i == 1 || skm_records_sync(&records, NULL) == SKM_OK);
    }
    require(pread(fd, file, capacity, 0) == (ssize_t)records.end && close(fd) == 0);
    return records.end;
}

static skm_status read_sample(const uint8_t *file, size_t size, size_t *count) {
    *count = 0;
    skm_records records;
    skm_records_tail tail;
    return skm_records_read(skm_span_of((skm_bytes){file, size}), &skm_log_format,
                            (skm_record_visitor){count_record, count}, &records, &tail, NULL);
}

static void a_cut_anywhere_keeps_the_whole_records_before_it(void **state) {
    (void)state;
    uint8_t file[512];
    uint64_t ends[3];
    for (size_t size = write_sample(file, sizeof file, ends); size >= ends[0]; size--) {
        size_t count = 0;
        assert_ok(read_sample(file, size, &count));
        assert_int_equal(count, 1 + (size >= ends[1]) + (size >= ends[2]));
    }
}

static void a_flipped_bit_is_damage_unless_it_is_in_the_last_seal(void **state) {
    (void)state;
    uint8_t file[512];
    uint64_t ends[3];
    size_t size = write_sample(file, sizeof file, ends);
    for (size_t bit = 0; bit < 8 * size; bit++) {
        file[bit / 8] ^= 1U << bit % 8;
        size_t count = 0;
        skm_status status = read_sample(file, size, &count);
        require(bit / 8 < size - SEAL_BYTES ? status == SKM_ERROR_DATA : status == SKM_OK && count == 3);
        file[bit / 8] ^= 1U << bit % 8;
    }
}

static void a_group_that_reached_the_disk_out_of_order_is_only_torn(void **state) {
    (void)state;
    uint8_t file[512];
    uint64_t ends[3];
    write_sample(file, sizeof file, ends);
    memset(file + ends[0], 0, ends[1] - ends[0]);
    size_t count = 0;
    assert_ok(read_sample(file, ends[2], &count));
    assert_int_equal(count, 1);
}

static void zeros_to_the_end_are_damage_once_they_begin_past_a_head(void **state) {
    (void)state;
    uint8_t file[512];
    uint64_t ends[3];
    write_sample(file, sizeof file, ends);
    for (size_t from = ends[0] + SEAL_BYTES + HEAD_BYTES; from < ends[1] - 8; from++) {
        size_t size = write_sample(file, sizeof file, ends);
        memset(file + from, 0, size - from);
        size_t count = 0;
        assert_int_equal(read_sample(file, size, &count), SKM_ERROR_DATA);
        assert_ok(read_sample(file, ends[1], &count)); /* one record, whose end never arrived */
    }
}

static void zeros_with_no_head_are_torn_up_to_one_block(void **state) {
    (void)state;
    uint8_t file[8192] = {0};
    uint64_t ends[3];
    size_t size = write_sample(file, sizeof file, ends);
    size_t count = 0;
    assert_ok(read_sample(file, size + 4096, &count));
    assert_int_equal(count, 3);
    assert_int_equal(read_sample(file, size + 4097, &count), SKM_ERROR_DATA);
}

static void a_later_format_is_refused_as_such(void **state) {
    (void)state;
    skm_records_format later = skm_log_format;
    later.version++;
    skm_records records;
    skm_records_tail tail;
    int fd = memfd_create("log", 0);
    assert_ok(skm_records_begin(fd, &later, 1, &records, NULL));
    assert_int_equal(skm_records_read((skm_span){.fd = fd, .size = records.end}, &skm_log_format,
                                      (skm_record_visitor){0}, &records, &tail, NULL),
                     SKM_ERROR_VERSION);
    close(fd);
}

static skm_status write_text(const void *text, skm_writer to, skm_error *error) {
    return skm_write(to, text, strlen(text), error);
}

static skm_status accept_log(void *context, const skm_log *log, skm_error *error) {
    (void)context;
    (void)log;
    (void)error;
    return SKM_OK;
}

static size_t records_on_disk(skm_store *store) {
    size_t count = 0;
    assert_ok(skm_store_recover(
        store, &(skm_store_visitor){.records = {count_record, &count}, .end = accept_log}, NULL));
    return count;
}

static void a_disk_that_fills_at_any_byte_leaves_the_log_as_it_was(void **state) {
    (void)state;
    signal(SIGXFSZ, SIG_IGN);
    skm_store *store = NULL;
    assert_ok(skm_store_open("a/b/state", &store, NULL));
    skm_log log = {0};
    skm_blob_source snapshot = {write_text, texts[0]};
    assert_ok(skm_store_rewrite(store, &log, 1, bytes_of(texts[0]), snapshot, NULL));
    skm_log_record group[] = {{bytes_of(texts[1]), skm_span_of(bytes_of(texts[1]))},
                              {bytes_of(texts[2]), skm_span_of(bytes_of(texts[2]))}};
    struct rlimit usual;
    require(getrlimit(RLIMIT_FSIZE, &usual) == 0);
    skm_status appended = SKM_ERROR_IO;
    for (rlim_t room = 0; appended != SKM_OK; room += 7) {
        require(setrlimit(RLIMIT_FSIZE, &(struct rlimit){room, usual.rlim_max}) == 0);
        bool snapshot_fits = room >= log.size;
        skm_status rewritten = skm_store_rewrite(store, &log, 1, bytes_of(texts[0]), snapshot, NULL);
        appended = skm_store_append(store, &log, group, SKM_LENGTH(group), NULL);
        require(setrlimit(RLIMIT_FSIZE, &usual) == 0);
        require((rewritten == SKM_OK) == snapshot_fits && !log.in_doubt &&
                workspace_entries("a/b/state") == 2);
        assert_int_equal(records_on_disk(store), appended == SKM_OK ? 3 : 1);
    }
    skm_store_close(&store);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_cut_anywhere_keeps_the_whole_records_before_it),
        cmocka_unit_test(a_flipped_bit_is_damage_unless_it_is_in_the_last_seal),
        cmocka_unit_test(a_group_that_reached_the_disk_out_of_order_is_only_torn),
        cmocka_unit_test(zeros_to_the_end_are_damage_once_they_begin_past_a_head),
        cmocka_unit_test(zeros_with_no_head_are_torn_up_to_one_block),
        cmocka_unit_test(a_later_format_is_refused_as_such),
        workspace_test(a_disk_that_fills_at_any_byte_leaves_the_log_as_it_was),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
